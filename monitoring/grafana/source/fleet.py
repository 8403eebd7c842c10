"""The fleet overview."""

from panels import coloured, dashboard, field, fixed, graph, stat, steps, table
from quantities import (
    AMPERES,
    CELSIUS,
    CONTINUOUS,
    HEADROOM,
    MARGIN,
    MEGAWATTS,
    MODES,
    NONE_IS_BETTER,
    NONE_IS_GOOD,
    NOW,
    SCORE_FIELDS,
    TIME_LEFT,
    least,
    limit,
    metric,
    mode,
    most,
    scores,
    time_left,
)


def fleet():
    def loading(at=""):
        current, rating = metric("line_current_amperes"), metric("line_firm_rating_amperes", CONTINUOUS)
        return f"max by (line) ({current}{at} / ignoring (duration) {rating}{at})"

    rating, headroom = least("line_firm_rating_amperes", CONTINUOUS), least("line_firm_headroom_amperes", CONTINUOUS)
    has_towers, gain = f"{most('line_spans')} > 0", f"{rating} / {least('line_static_rating_amperes')} - 1"
    to_line = "/d/spanwatch-line?var-line=${__value.text:percentencode}&${datasource:queryparam}&${__url_time_range}"
    link = field("Line", links=[{"title": "Line detail", "url": to_line}])

    def tally(title, description, condition, thresholds):
        return stat(title, description, f"sum({condition})", thresholds=thresholds, decimals=0)

    tallies = (
        stat("Lines", "Lines that a daemon rates at present.", f"count({most('line_spans')})", decimals=0),
        tally(
            "Missing",
            "Lines whose daemon is dead or stalled. The other counts and the table of lines leave them out.",
            "spanwatch:line_missing == bool 1",
            NONE_IS_GOOD,
        ),
        tally("In violation", "A span is too hot or too low.", f"{time_left()} == bool 0", NONE_IS_GOOD),
        tally(
            "Above firm rating",
            "The current is above the firm continuous rating.",
            f"{headroom} < bool 0",
            NONE_IS_GOOD,
        ),
        tally(
            "On fallback",
            "Lines with towers that lack fresh weather.",
            f"{mode()} > bool 0 and {has_towers}",
            NONE_IS_BETTER,
        ),
        tally("Current stale", "These lines' headroom is unknown.", most("line_current_stale"), NONE_IS_BETTER),
        tally(
            "Source lost",
            "A span lacks its best source of weather, or a sensor on its conductor.",
            most("line_source_lost"),
            NONE_IS_BETTER,
        ),
        tally(
            "Sensor flagged", "Lines with a flagged sensor.", f"{most('line_flagged_sensors')} > bool 0", NONE_IS_BETTER
        ),
        stat(
            "Median gain",
            "The firm rating over the static one, for lines with towers.",
            f"quantile(0.5, {gain} and {has_towers})",
            unit="percentunit",
            decimals=0,
        ),
    )
    lines = table(
        "Lines, by least firm headroom",
        "Against the firm continuous rating. An empty cell is unknown. Click a line for its detail.",
        {
            "Line": "line",
            "Headroom": headroom,
            "Loading": loading(),
            "Current": most("line_current_amperes"),
            "Firm rating": rating,
            "Ampacity": least("line_ampacity_amperes", CONTINUOUS),
            "Static": least("line_static_rating_amperes"),
            "Limit": "limit",
            "Span": "span",
            "(limit)": limit(),
            "Violation": time_left(),
            "Clearance margin": least("line_clearance_margin_meters", NOW),
            "Temperature": most("line_temperature_celsius", NOW),
            "Power headroom": f"{least('line_firm_headroom_watts', CONTINUOUS)} / 1e6",
            "Mode": mode(),
            "Flagged sensors": most("line_flagged_sensors"),
        },
        "Headroom",
        link,
        coloured("Headroom", **HEADROOM),
        coloured("Loading", unit="percentunit", decimals=0, thresholds=steps("green", 0.9, "orange", 1, "red")),
        *(field(name, **AMPERES) for name in ("Current", "Firm rating", "Ampacity", "Static")),
        coloured("Violation", **TIME_LEFT),
        coloured("Clearance margin", **MARGIN),
        field("Temperature", **CELSIUS),
        coloured("Power headroom", **HEADROOM | MEGAWATTS),
        coloured("Mode", mappings=MODES),
        coloured("Flagged sensors", thresholds=NONE_IS_BETTER, decimals=0),
    )
    busiest = graph(
        "The ten most loaded lines",
        "Current over firm rating, for the lines that lead at the end of the period.",
        {"{{line}}": f"{loading()} and topk(10, {loading(' @ end()')})"},
        unit="percentunit",
        min=0,
    )
    modes = graph(
        "Lines by mode",
        "A line without towers is always static, and is left out.",
        {
            name: f"sum({mode()} == bool {number} and {has_towers})"
            for number, name in enumerate(("dynamic", "ambient", "static"))
        },
        field("dynamic", color=fixed("green")),
        field("ambient", color=fixed("yellow")),
        field("static", color=fixed("orange")),
        decimals=0,
        min=0,
    )
    for panel in (busiest, modes):  # each point reads every line
        panel["maxDataPoints"] = 120
    firing = 'max by (severity, alertname, line) (ALERTS{alertname=~"Spanwatch.+", alertstate="firing", line!=""})'
    alerts = table(
        "Alerts on lines",
        "As they fire in Prometheus, before any inhibition.",
        {"Severity": "severity", "Line": "line", "Alert": "alertname", "(firing)": firing},
        "Severity",
        link,
    )
    labels = ("line", "span", "station", "field", "reason", "setting")
    flags = table(
        "Flagged sensors",
        "Why each is flagged, and the setting that governs that. The status page gives the remedy.",
        {label.capitalize(): label for label in labels} | {"(flag)": most("sensor_flag_info", by=", ".join(labels))},
        "Reason",
        link,
    )
    held = table(
        "Scores, worst first",
        "The share of the time in which each line's firm and hourly ratings held. Under 72 h says little.",
        {"Line": "line", "Promise": "promise"} | scores(by="line, promise"),
        "Above promise",
        link,
        *SCORE_FIELDS,
    )
    rows = (3, *tallies), (14, lines), (9, busiest, modes, alerts), (8, held, flags)
    return dashboard("spanwatch-fleet", "Spanwatch fleet", [], *rows)
