"""One line in detail."""

from panels import bars, choice, coloured, curve, dashboard, field, fixed, graph, stat, table, timeline, words
from quantities import (
    AHEAD,
    AMPERES,
    CELSIUS,
    CONTINUOUS,
    DASHED,
    HEADROOM,
    LINE,
    MARGIN,
    MEGAWATTS,
    MODES,
    NOW,
    SCORE_FIELDS,
    SHARE,
    TIME_LEFT,
    least,
    limit,
    metric,
    mode,
    most,
    scores,
    time_left,
)


def forecast_band():
    def forecast(confidence, *matchers):
        return least("line_forecast_ampacity_amperes", LINE, f'confidence="{confidence}"', *matchers, by="lead")

    def by_hours(query):
        return f'min by (hours) (label_replace({query}, "hours", "$1", "lead", "(.+)h"))'

    levels = {"50 % sure": 0.5, "90 % sure": 0.9, "98 % sure": 0.98}
    band = (
        field("50 % sure", {"fillBelowTo": "90 % sure", "fillOpacity": 15}, color=fixed("light-blue"), **AMPERES),
        field("90 % sure", {"fillBelowTo": "98 % sure", "fillOpacity": 35}, color=fixed("blue"), **AMPERES),
        field("98 % sure", color=fixed("dark-blue"), **AMPERES),
    )
    ahead = curve(
        "Forecast rating, by hours ahead",
        "The continuous rating that holds with each confidence. It needs weather forecasts. The API has every hour.",
        {"Hours ahead": "hours"} | {name: by_hours(forecast(level)) for name, level in levels.items()},
        *band,
    )
    past = graph(
        "Forecast rating $lead ahead, as it was issued",
        "Each point is drawn at the time when it was made, beside the ampacity of that time.",
        {name: forecast(level, 'lead="$lead"') for name, level in levels.items()}
        | {"ampacity": least("line_ampacity_amperes", LINE, CONTINUOUS)},
        *band,
        field("ampacity", color=fixed("green")),
        **AMPERES,
    )
    return ahead, past


def score_panels():
    present = table(
        "Scores",
        "The share of the time in which the firm and the hourly ratings held. Under 72 h says little.",
        {"Promise": "promise"} | scores(LINE, by="promise"),
        "Promise",
        *SCORE_FIELDS,
    )
    past = graph(
        "Scores above their promise",
        "The share that held, less the promised one. A result fades over two weeks.",
        {"{{promise}}": scores(LINE, by="promise")["Above promise"]},
        limit=0,
        **SHARE,
    )
    return present, past


def line():
    def margin(when):
        return least("span_clearance_margin_meters", LINE, when, by="span")

    def continuous(name):
        return least(f"line_{name}", LINE, CONTINUOUS)

    firm_power = f"{continuous('firm_loadability_watts')} / 1e6"
    tightest = f"bottomk(25, {least('span_clearance_margin_meters', LINE, by='span')})"
    present = (
        stat("Firm rating", "What the line may be loaded to.", continuous("firm_rating_amperes"), **AMPERES),
        stat("Current", "Per phase, while it is fresh.", most("line_current_amperes", LINE), **AMPERES),
        stat("Firm headroom", "The firm rating less the current.", continuous("firm_headroom_amperes"), **HEADROOM),
        stat("Firm loadability", "The most power within the firm rating and every limit.", firm_power, **MEGAWATTS),
        stat("Ampacity", "If the present weather were exact and lasted.", continuous("ampacity_amperes"), **AMPERES),
        stat("Limit", "What sets the firm rating, and where.", limit(LINE), name="{{limit}} {{span}}"),
        stat("Violation", "Until a span is too hot or too low.", time_left(LINE), **TIME_LEFT),
        stat("Mode", "How much of the weather is measured.", mode(LINE), mappings=MODES),
    )
    ratings = graph(
        "Current against the firm ratings",
        "A rating with a duration may be carried for that long, from the conductor's present temperature.",
        {
            "current": most("line_current_amperes", LINE),
            "firm {{duration}}": least("line_firm_rating_amperes", LINE, by="duration"),
            "ampacity": continuous("ampacity_amperes"),
            "static": least("line_static_rating_amperes", LINE),
        },
        field("current", {"fillOpacity": 15}, color=fixed("text")),
        field("firm continuous", {"lineWidth": 3}, color=fixed("green")),
        field("ampacity", {"lineWidth": 1}, color=fixed("gray")),
        field("static", DASHED, color=fixed("gray")),
        min=0,
        **AMPERES,
    )
    loadability = graph(
        "Power against the loadability limits",
        "Each limit is drawn for the continuous ampacity. A line without segments has only the thermal one.",
        {
            "power": f"{most('line_power_watts', LINE)} / 1e6",
            "firm loadability": firm_power,
            "{{limit}}": f"{least('line_loadability_limit_watts', LINE, CONTINUOUS, by='limit')} / 1e6",
        },
        field("power", {"fillOpacity": 15}, color=fixed("text")),
        field("firm loadability", {"lineWidth": 4}, color=fixed("green")),
        min=0,
        **MEGAWATTS,
    )
    by_span = bars(
        "Clearance margin of the 25 tightest spans",
        "The clearance less the required one: now, and the least at any horizon.",
        {"Span": "span", "Now": f"{margin(NOW)} and {tightest}", "Ahead": f"{margin(AHEAD)} and {tightest}"},
        "Ahead",
        field("Now", color=fixed("blue"), **MARGIN),
        field("Ahead", color=fixed("orange"), **MARGIN),
    )
    spans = table(
        "Spans",
        "On a grid that is past its budget of series, only the tightest and the pinned spans. The API has them all.",
        {
            "Span": "span",
            "Margin": margin(NOW),
            "Margin ahead": margin(AHEAD),
            "Clearance": least("span_clearance_meters", LINE, NOW, by="span"),
            "Sag": most("span_sag_meters", LINE, NOW, by="span"),
            "Temperature": most("span_temperature_celsius", LINE, NOW, by="span"),
            "Tension": f"{least('span_tension_newtons', LINE, by='span')} / 1e3",
        },
        "Margin ahead",
        *(coloured(name, **MARGIN) for name in ("Margin", "Margin ahead")),
        *(field(name, **MARGIN) for name in ("Clearance", "Sag")),
        field("Temperature", **CELSIUS),
        field("Tension", unit="suffix: kN", decimals=1),
    )
    clearance = graph(
        "Least clearance margin",
        "In the tightest span, now and as it was foreseen for each horizon.",
        {"{{horizon}}": least("line_clearance_margin_meters", LINE, by="horizon")},
        limit=0,
        **MARGIN,
    )
    temperature = graph(
        "Highest temperature",
        "In the hottest span, now and as it was foreseen for each horizon.",
        {"{{horizon}}": most("line_temperature_celsius", LINE, by="horizon")},
        **CELSIUS,
    )
    residuals = graph(
        "Sensors: measured minus modelled",
        "As a conductor temperature, for every kind of sensor. Above zero, the line is hotter than the model.",
        {"{{span}} {{field}}": f"avg by (span, field) ({metric('sensor_residual_celsius', LINE)})"},
        unit="suffix: K",
        decimals=1,
    )
    wind = graph(
        "Sensors: wind correction",
        "The effective wind over the reported wind, in spans with a sensor.",
        {"{{span}}": least("span_wind_correction_ratio", LINE, by="span")},
        min=0,
    )
    ice = graph(
        "Ice",
        "On the most iced span, as reported or inferred. Empty where no sensor could tell.",
        {"ice": most("line_ice_kilograms_per_meter", LINE)},
        min=0,
        unit="suffix: kg/m",
        decimals=2,
    )
    frost = graph(
        "Current against frost",
        "Below the anti-icing current, the coldest span is below freezing.",
        {"current": most("line_current_amperes", LINE), "anti-icing": most("line_anti_icing_current_amperes", LINE)},
        min=0,
        **AMPERES,
    )
    doubts = timeline(
        "Doubts about the data",
        "The fleet dashboard and the status page name the flagged sensors, with their reasons.",
        {
            "sensor flagged": f"{most('line_flagged_sensors', LINE)} > bool 0",
            "source lost": most("line_source_lost", LINE),
            "past assumed": most("line_past_assumed", LINE),
            "ice unwatched": most("line_ice_unwatched", LINE),
        },
        words(("no", "green"), ("yes", "orange")),
    )
    return dashboard(
        "spanwatch-line",
        "Spanwatch line",
        [choice("line", metric("line_spans")), choice("lead", metric("line_forecast_ampacity_amperes"))],
        (3, *present),
        (10, ratings, loadability),
        (3, timeline("Mode over time", "Explains a fall in the ratings.", {"mode": mode(LINE)}, MODES)),
        (5, doubts),
        (10, by_span, spans),
        (8, clearance, temperature),
        (9, *forecast_band()),
        (8, *score_panels()),
        (8, residuals, wind),
        (8, ice, frost),
    )
