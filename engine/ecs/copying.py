"""The Python objects in which systems and mods keep state: copying them, and comparing them."""

import copy
import dataclasses
import enum
import types
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from engine.simulation import Simulation

State = dict[str, Any]
Memo = dict[int, Any]  # for deepcopy: what to put in place of the object with that id

_DATA = (type(None), int, float, complex, str, bytes, tuple, list, dict, set, frozenset, deque)
_NUMPY_DATA = (np.ndarray, np.generic, np.random.Generator)


def holders(sim: "Simulation") -> dict[Hashable, Any]:
    """Whatever has attributes that rewind, by a key that outlives a reload."""
    found: dict[Hashable, Any] = {slot.identity: slot.system for slot in sim.systems.slots}
    for mod in sim.mods:
        if mod.is_file:
            found |= {("module", mod.name, module.__name__): module for module in mod.modules}
    return found


def state_of(holder: Any) -> State:
    unsaved = getattr(holder, "transient", ())
    state = {name: value for name, value in vars(holder).items() if name not in unsaved}
    if not isinstance(holder, types.ModuleType):
        return state
    return {
        name: value
        for name, value in state.items()
        if not name.startswith("__")
        and (isinstance(value, _DATA + _NUMPY_DATA) or type(value).__module__ == holder.__name__)
    }


def put_state(holder: Any, state: State) -> None:
    for name in state_of(holder):
        del vars(holder)[name]
    vars(holder).update(state)


def landmarks(sim: "Simulation") -> dict[Hashable, Any]:
    """The objects that a reload replaces and that state may refer to, by keys that outlive it."""
    found = holders(sim) | {("layer", name): layer for name, layer in sim.layers.items()}
    kinds = [*sim._population.keys.targets.values(), *sim._population.world.component_kinds()]
    found |= dict(_definitions(kind for kind in kinds if isinstance(kind, type)))
    for mod in sim.mods:
        for module in mod.modules:
            home = module.__name__
            own = (v for v in vars(module).values() if getattr(v, "__module__", None) == home)
            found |= dict(_definitions(own))
    return found


def _definitions(things: Iterable[Any]) -> Iterator[tuple[Hashable, Any]]:
    for thing in things:
        if isinstance(thing, type | types.FunctionType) and thing.__name__ != "<lambda>":
            key = ("definition", thing.__module__, thing.__qualname__)
            yield key, thing
            if isinstance(thing, enum.EnumMeta):
                yield from (((*key, name), getattr(thing, name)) for name in thing.__members__)


def uncopied(sim: "Simulation") -> Memo:
    """State may refer to these, and they must not be copied with it."""
    population = sim._population
    things = [sim, sim.scene, sim.stage, sim.floor, population.store, sim.resources]
    things += [sim.ties, sim.strangers, sim.forces, sim.systems, *population.store.columns.values()]
    things += [*sim.systems.values(), *sim.layers.values(), *sim._streams.values()]
    things += [slot.system for slot in sim.systems.retired.values()]
    return {id(thing): thing for thing in things}


def copied(value: Any, memo: Memo) -> Any:
    try:
        return copy.deepcopy(value, memo)
    except Exception:  # an open file, say, which cannot go back in time
        memo.pop(id(value), None)
        return value


def copied_state(state: State, memo: Memo) -> State:
    return {name: copied(value, memo) for name, value in state.items()}


def fields_of(component: Any) -> State:
    """A plain component's attributes, whether it keeps them in slots or in a dict."""
    names = [f.name for f in dataclasses.fields(component)] if _is_record(component) else []
    slots = {name: getattr(component, name) for name in names if hasattr(component, name)}
    return slots | getattr(component, "__dict__", {})


def _is_record(thing: Any) -> bool:
    return dataclasses.is_dataclass(type(thing))


def same(a: Any, b: Any, met: dict[tuple[int, int], Any] | None = None) -> bool:
    """Whether two objects hold the same, however their classes define equality."""
    met = {} if met is None else met
    if a is b or (id(a), id(b)) in met:  # state may refer to itself
        return True
    met[id(a), id(b)] = a, b
    if type(a) is not type(b) or isinstance(a, type | types.FunctionType):
        return False
    if isinstance(a, np.ndarray | np.generic | float):
        a, b = np.asarray(a), np.asarray(b)
        return a.shape == b.shape and a.tobytes() == b.tobytes()
    if isinstance(a, dict):
        return same(list(a.items()), list(b.items()), met)
    if isinstance(a, list | tuple | deque):
        return len(a) == len(b) and all(same(x, y, met) for x, y in zip(a, b, strict=True))
    if isinstance(a, _DATA):
        return bool(a == b)
    try:
        return same(a.__reduce_ex__(4)[1:3], b.__reduce_ex__(4)[1:3], met)
    except Exception:  # it cannot be taken apart
        return False
