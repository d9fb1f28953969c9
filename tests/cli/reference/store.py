"""A block's stored variables: for each name, a table from (record, indexes) to a value."""

import itertools


def fit(variable, value):
    return value % 2 ** variable.bits if variable.length is None else value[: variable.length]


def as_in_source(value):
    return '"' + value.replace('"', '""') + '"' if isinstance(value, str) else str(value)


def at_start(block, name):
    variable = block.variables[name]
    records = range(block.sizes[variable.record]) if variable.record else [None]
    elements = list(itertools.product(*map(range, variable.shape)))
    cells = dict.fromkeys(itertools.product(records, elements), 0 if variable.length is None else "")
    for target, record, indexes, value in block.settings:
        for cell in cells if target == name else []:
            if record in (None, cell[0]) and indexes in ((), cell[1]):
                cells[cell] = fit(
                    variable, variable.symbols.index(value[1]) if value[0] == "place" else value[1]
                )
    return cells


def start(block):
    block.store = {
        name: at_start(block, name) for name, it in block.variables.items() if "DS" in it.properties
    }
    dump(block)


def dump(block):
    block.dumped = {name: dict(cells) for name, cells in block.store.items()}


def restart(block, rank):
    renewed = {
        "SMALL": {"CLEAR"},
        "LARGE": {"CLEAR", "SEMICLEAR"},
        "RELOAD": {"CLEAR", "SEMICLEAR", "TRANSIENT"},
    }
    for name in block.store:
        properties = block.variables[name].properties
        if renewed[rank].intersection(properties):
            block.store[name] = at_start(block, name)
        elif rank == "RELOAD" and "RELOAD" in properties:
            block.store[name] = dict(block.dumped[name])


def printed(block, name):
    names = dict(enumerate(block.variables[name].symbols))
    values = [names.get(value) or as_in_source(value) for value in block.store[name].values()]
    return " ".join([f"{block.name}.{name} =", *values])
