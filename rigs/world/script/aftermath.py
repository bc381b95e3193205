"""The parts of a story that only a collision can start. A drive without one has not missed them."""

from collections.abc import Mapping

from rigs.world.script.conditions import RULES, Compare, State, Variable
from rigs.world.script.measures import Touches
from rigs.world.script.stage import EGO, Value
from rigs.world.script.story import Part
from rigs.world.script.switches import ChangeVariable, SetVariable
from rigs.world.script.trigger import Condition


def aftermath(whole: Part, variables: Mapping[str, Value]) -> set[int]:
    """Their keys. Each waits for a contact of our car, or for another of them, or for what only they set."""
    parts = list(whole.possible())
    setters: dict[str, set[int]] = {}
    for part in parts:
        for _, action in part.deeds:
            if isinstance(action, SetVariable | ChangeVariable):
                setters.setdefault(action.name, set()).add(part.key)
    found: set[int] = set()

    def needs_a_contact(condition: Condition) -> bool:
        match condition.test:
            case Compare(who=who, measure=Touches(others=others)):
                return who == (EGO,) or others == (EGO,)
            case State(part=key, state=state):
                return key in found and state != "standby"
            case Variable(name=name, rule=rule, value=value):
                return name in setters and setters[name] <= found and not RULES[rule](variables[name], value)
        return False

    while more := [
        part
        for part in parts
        if part.key not in found
        and part.start
        and all(any(map(needs_a_contact, group)) for group in part.start)
    ]:
        found.update(inner.key for part in more for inner in part.possible())
    return found
