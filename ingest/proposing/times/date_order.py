"""Whether a file's dates have the day or the month first, from all of them."""

from config.profile import DateOrder
from config.question import Choice, Question, QuestionsError
from config.wording import quoted
from ingest.reading.stamps import ORDERS, DateCell

ORDER_NAMES = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}


def order_of_unbroken_days(dates: dict[str, DateCell]) -> DateOrder | None:
    """The one order in which they are days in a row. In any other, whole days would lie a month or a year apart."""
    days = {order: {cell.days[index] for cell in dates.values()} for index, order in enumerate(ORDERS)}
    unbroken = [
        order for order, own in days.items() if None not in own and 0 < _span(list(own)) == len(own) - 1
    ]
    return unbroken[0] if len(unbroken) == 1 else None


def settle_date_order(dates: dict[str, DateCell], today: int, hint: DateOrder | None) -> DateOrder | None:
    """None if no date depends on the order."""
    open_dates = {text: cell for text, cell in dates.items() if len(set(cell.days)) > 1}
    if not open_dates:
        return None
    readings: dict[DateOrder, list[int | None]] = {
        order: [cell.days[index] for cell in open_dates.values()] for index, order in enumerate(ORDERS)
    }
    # One slip of the finger must not flip a file: an order stays in play if it fits nearly as many
    # dates and makes a tighter run of them.
    fits = {order: sum(day is not None for day in days) for order, days in readings.items()}
    spans = {order: _span(days) for order, days in readings.items() if fits[order]}
    best = max(spans, key=lambda order: (fits[order], -spans[order]))
    candidates = [
        order
        for order in spans
        if fits[order] == fits[best]
        or (fits[order] >= max(2, 0.6 * fits[best]) and spans[order] * 5 < spans[best])
    ]
    # With two-digit years nearly any date could be year-first. That counts only if it is as likely.
    is_unlikely = "ymd" in spans and (
        spans["ymd"] > spans[best] or min(filter(None, readings["ymd"]), default=0) > today
    )
    if len(candidates) > 1 and is_unlikely and "ymd" in candidates:
        candidates.remove("ymd")
    if hint in candidates:
        return hint
    if len(candidates) == 1:
        return candidates[0]
    if all(readings[order] == readings[candidates[0]] for order in candidates):
        return None
    example = next(
        text for text, cell in open_dates.items() if len({cell.days[ORDERS.index(o)] for o in candidates}) > 1
    )
    message = (
        f"The date {quoted(example)} could be {' or '.join(ORDER_NAMES[order] for order in candidates)}, and the "
        f"rest of the file does not settle the day and month order. Give --date-order {' or '.join(candidates)} "
        "(date_order in cems.toml)."
    )
    choices = tuple(
        Choice(label=f"Its dates are {ORDER_NAMES[order]}", edit={"time": {"order": order}})
        for order in candidates
    )
    raise QuestionsError(
        message,
        [Question(code="date_order", message=message, samples=tuple(open_dates)[:8], choices=choices)],
    )


def _span(days: list[int | None]) -> int:
    known = [day for day in days if day is not None]
    return max(known) - min(known)
