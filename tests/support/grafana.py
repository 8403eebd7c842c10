"""A stand-in for Grafana's interpolation. tests/system/grafana/check_names.py compares it with Grafana's packages."""

import re

AWKWARD_NAME = r"""L'Aquila "Süd" \d+ (1|2) [a-z]*? {5$} $1 & 50% 東"""


def interpolate(query, variables):
    """Only for values that Grafana leaves as they are, so a name that it would escape is a failure."""

    def value(match):
        raw, escaped = match.groups()
        assert raw or not re.search(r"""['"\\]""", variables[escaped]), f"Grafana would escape {match[0]} in {query}"
        return variables[raw or escaped]

    return re.sub(r"\$\{(\w+):raw\}|\$([a-z_]+)", value, query)
