"""The parts that the dashboards are made of, as Grafana's JSON."""

from string import ascii_uppercase

SOURCE = {"type": "prometheus", "uid": "${datasource}"}
LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}
TOOLTIP = {"mode": "multi", "sort": "desc"}
GRID_WIDTH = 24


def steps(lowest, *rest):
    """Colours and the values between them, such as "red", 0, "green"."""
    pairs = zip((None, *rest[::2]), (lowest, *rest[1::2]), strict=True)
    return {"mode": "absolute", "steps": [{"value": value, "color": colour} for value, colour in pairs]}


def words(*meanings):
    """A (text, colour) for each of the values 0, 1, ..."""
    options = {str(n): {"text": text, "color": colour, "index": n} for n, (text, colour) in enumerate(meanings)}
    return [{"type": "value", "options": options}]


def fixed(colour):
    return {"mode": "fixed", "fixedColor": colour}


def field(name, custom=None, **properties):
    """Settings for the one series or column of this name."""
    properties |= {f"custom.{key}": value for key, value in (custom or {}).items()}
    return {
        "matcher": {"id": "byName", "options": name},
        "properties": [{"id": key, "value": value} for key, value in properties.items()],
    }


def coloured(name, **properties):
    return field(name, {"cellOptions": {"type": "color-text"}}, **properties)


def _panel(kind, title, description, targets, options, defaults, overrides=(), transformations=()):
    return {
        "type": kind,
        "title": title,
        "description": description,
        "datasource": SOURCE,
        "targets": [
            {"refId": letter, "datasource": SOURCE, **target}
            for letter, target in zip(ascii_uppercase, targets, strict=False)
        ],
        "options": options,
        "fieldConfig": {"defaults": defaults, "overrides": list(overrides)},
        "transformations": [{"id": name, "options": settings} for name, settings in transformations],
    }


def _over_time(series):
    return [{"expr": query, "legendFormat": name, "range": True} for name, query in series.items()]


def stat(title, description, query, name=None, **defaults):
    """The present value, so that one which has become unknown is not shown from the past. `name` shows labels."""
    target = {"expr": query, "instant": True, "range": False, "legendFormat": name or title}
    options = {
        "graphMode": "none",
        "colorMode": "value",
        "justifyMode": "auto",
        "textMode": "name" if name else "value",
        "wideLayout": True,
        "showPercentChange": False,
        "percentChangeColorMode": "standard",
        "orientation": "auto",
        "reduceOptions": {"calcs": ["lastNotNull"]},
    }
    plain = {"noValue": "unknown", "thresholds": steps("text")}
    return _panel("stat", title, description, [target], options, plain | defaults)


def graph(title, description, series, *overrides, limit=None, **defaults):
    """`series` maps legends to queries. Values below `limit` are shaded red."""
    defaults["custom"] = {"lineWidth": 2, "showPoints": "never", "spanNulls": False}
    if limit is not None:
        defaults["thresholds"] = steps("red", limit, "transparent")
        defaults["custom"]["thresholdsStyle"] = {"mode": "area"}
    options = {"legend": LEGEND, "tooltip": TOOLTIP}
    return _panel("timeseries", title, description, _over_time(series), options, defaults, overrides)


def timeline(title, description, series, mappings):
    options = {"showValue": "auto", "rowHeight": 0.9, "legend": LEGEND | {"showLegend": False}, "tooltip": TOOLTIP}
    defaults = {"mappings": mappings, "color": fixed("text"), "custom": {"fillOpacity": 80}}
    return _panel("state-timeline", title, description, _over_time(series), options, defaults)


def _joined(columns):
    """The targets and transformations that make one table, with a row for each set of shared labels.

    `columns` maps a heading to a query, or to the name of a label. A heading in brackets is for a query that only
    brings labels.
    """
    queries = [source for source in columns.values() if not source.isidentifier()]
    names = {query: f"Value #{letter}" for letter, query in zip(ascii_uppercase, queries, strict=False)}
    if len(queries) == 1:
        names = {queries[0]: "Value"}
    headings = {names.get(source, source): heading for heading, source in columns.items()}
    organize = {
        "excludeByName": {"Time": True} | {name: True for name, heading in headings.items() if heading[0] == "("},
        "indexByName": {name: index for index, name in enumerate(headings)},
        "renameByName": headings,
    }
    targets = [{"expr": query, "instant": True, "range": False, "format": "table"} for query in queries]
    return targets, [("merge", {}), ("organize", organize)]


def _sorted_by(heading):
    return "sortBy", {"sort": [{"field": heading}]}


def table(title, description, columns, sort_by, *overrides):
    targets, transformations = _joined(columns)
    options = {"frameIndex": 0, "showHeader": True, "cellHeight": "sm", "sortBy": [{"displayName": sort_by}]}
    defaults = {"custom": {"align": "auto", "inspect": False, "filterable": True, "minWidth": 90}}
    return _panel("table", title, description, targets, options, defaults, overrides, transformations)


def bars(title, description, columns, sort_by, *overrides, **defaults):
    """The first column names the bars."""
    targets, transformations = _joined(columns)
    options = {
        "xField": next(iter(columns)),
        "orientation": "vertical",
        "xTickLabelRotation": -45,
        "xTickLabelMaxLength": 16,
        "stacking": "none",
        "showValue": "never",
        "barWidth": 0.9,
        "groupWidth": 0.75,
        "fullHighlight": False,
        "legend": LEGEND,
        "tooltip": TOOLTIP,
    }
    transformations.append(_sorted_by(sort_by))
    return _panel("barchart", title, description, targets, options, defaults, overrides, transformations)


def curve(title, description, columns, *overrides, **defaults):
    """The first column is a label that holds a number, and is the horizontal axis."""
    (targets, transformations), axis = _joined(columns), next(iter(columns))
    as_number = "convertFieldType", {"conversions": [{"targetField": axis, "destinationType": "number"}]}
    transformations += as_number, _sorted_by(axis)
    options = {"xField": axis, "legend": LEGEND, "tooltip": TOOLTIP}
    defaults["custom"] = {"lineWidth": 2, "showPoints": "always"}
    return _panel("trend", title, description, targets, options, defaults, overrides, transformations)


def choice(label, metric, several=False):
    """A variable over a label's values."""
    variable = {"type": "query", "name": label, "label": label.capitalize(), "datasource": SOURCE}
    variable |= {"query": f"label_values({metric}, {label})", "refresh": 2, "sort": 7}
    if several:
        variable |= {"multi": True, "includeAll": True, "allValue": ".+", "current": {"text": "All", "value": "$__all"}}
    return variable


def dashboard(uid, title, variables, *rows):
    """Each row is a height and its panels, which share the width equally."""
    panels, top = [], 0
    for height, *row in rows:
        edges = [index * GRID_WIDTH // len(row) for index in range(len(row) + 1)]
        for index, panel in enumerate(row):
            place = {"x": edges[index], "y": top, "w": edges[index + 1] - edges[index], "h": height}
            panels.append({"id": len(panels) + 1, "gridPos": place, **panel})
        top += height
    others = {"type": "dashboards", "title": "Spanwatch", "tags": ["spanwatch"], "icon": "", "tooltip": ""}
    source = {"type": "datasource", "name": "datasource", "label": "Prometheus", "query": "prometheus"}
    return {
        "uid": uid,
        "title": title,
        "tags": ["spanwatch"],
        "schemaVersion": 39,
        "graphTooltip": 1,
        "refresh": "1m",
        "time": {"from": "now-6h", "to": "now"},
        "links": [others | {"asDropdown": False, "targetBlank": False, "includeVars": False, "keepTime": True}],
        "annotations": {"list": []},
        "templating": {"list": [source, *variables]},
        "panels": panels,
    }
