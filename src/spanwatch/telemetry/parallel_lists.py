"""A payload with one list for the times and one for each field, as records."""

from collections.abc import Iterable, Sequence

from spanwatch.config.sources.json_path import ABSENT, JsonPath
from spanwatch.telemetry.rejection import Reason, RefusalError


def as_records(
    holder: object, payload: object, time: JsonPath, paths: Iterable[JsonPath], beside: Sequence[str | int]
) -> list[object]:
    """One for each entry of the list at `time`. Each holds its values under the paths' own text.

    What is no list is common to all, as are the keys `beside`.
    """
    found = {path.text: value for path in paths if (value := path.find(holder, payload)) is not ABSENT}
    lists = {text: value for text, value in found.items() if type(value) is list}
    for text, values in lists.items():
        if len(values) != len(times := lists[time.text]):
            detail = f"{text} has {len(values)} values for {len(times)} times. Send one for each, or null."
            raise RefusalError(Reason.WRONG_TYPE, detail)
    common = {key: holder[key] for key in beside if key in holder} if isinstance(holder, dict) else {}
    return [common | found | dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
