"""Queries and styles that the dashboards share.

Where two instances rate a line, each query takes the more cautious of them, so the line is shown once.
"""

from panels import coloured, field, steps, words

MODES = words(("dynamic", "green"), ("ambient", "yellow"), ("static", "orange"))
UP = words(("down", "red"), ("up", "green"))
NONE_IS_GOOD, NONE_IS_BETTER = steps("green", 1, "red"), steps("green", 1, "orange")
MARGIN = {"unit": "suffix: m", "decimals": 2, "thresholds": steps("red", 0, "orange", 0.5, "green")}
AMPERES = {"unit": "suffix: A", "decimals": 0}
HEADROOM = AMPERES | {"thresholds": steps("red", 0, "green")}
MEGAWATTS = {"unit": "suffix: MW", "decimals": 0}
CELSIUS = {"unit": "celsius", "decimals": 1}
SHARE = {"unit": "percentunit", "decimals": 2}
SCORE_FIELDS = (
    *(field(name, **SHARE) for name in ("Held", "Promised")),
    coloured("Above promise", thresholds=steps("orange", 0, "green"), **SHARE),
    field("Scored", unit="suffix: h", decimals=0),
)
NO_VIOLATION = 1e6
TIME_LEFT = {
    "unit": "dtdurations",
    "thresholds": steps("red", 901, "orange", NO_VIOLATION, "green"),
    "mappings": [{"type": "value", "options": {"0": {"text": "now"}, f"{NO_VIOLATION:.0f}": {"text": "none ahead"}}}],
}
DASHED = {"lineStyle": {"fill": "dash", "dash": [10, 10]}}
CONTINUOUS, NOW, AHEAD = 'duration="continuous"', 'horizon="now"', 'horizon!="now"'
# Grafana's own escaping breaks on either an apostrophe or a double quote. Between backticks, PromQL needs none.
LINE = "line=`${line:raw}`"
INSTANCE = 'instance=~"$instance"'


def metric(name, *matchers):
    return f"spanwatch_{name}" + (f"{{{', '.join(matchers)}}}" if matchers else "")


def least(name, *matchers, by="line"):
    return f"min by ({by}) ({metric(name, *matchers)})"


def most(name, *matchers, by="line"):
    return f"max by ({by}) ({metric(name, *matchers)})"


def mode(*matchers):
    """An index into MODES."""
    dynamic, static = (metric("line_mode", f'mode="{name}"', *matchers) for name in ("dynamic", "static"))
    return f"max by (line) (1 - {dynamic} + ignoring (mode) {static})"


def limit(*matchers):
    """Of the firm continuous rating."""
    info, rating = (metric(f"line_firm_{name}", CONTINUOUS, *matchers) for name in ("limit_info", "rating_amperes"))
    return f"max by (line, limit, span) ({info} and ignoring (limit, span) bottomk by (line) (1, {rating}))"


def scores(*matchers, by):
    """The columns of a table of scores."""
    held, promised = metric("line_rating_held_ratio", *matchers), metric("rating_promised_ratio")
    return {
        "Held": f"min by ({by}) ({held})",
        "Promised": f"max by ({by}) (0 * {held} + ignoring (line) group_left {promised})",
        "Above promise": f"min by ({by}) ({held} - ignoring (line) group_left {promised})",
        "Scored": f"{least('line_rating_scored_seconds', *matchers, by=by)} / 3600",
    }


def time_left(*matchers):
    return f"clamp_max({least('line_time_to_violation_seconds', *matchers)}, {NO_VIOLATION:.0f})"
