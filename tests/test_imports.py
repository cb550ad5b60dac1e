"""No module imports itself by way of others. The contracts in pyproject.toml hold the packages' order."""

import graphlib

import grimp


def test_there_is_no_circle_among_the_modules():
    # Lazy imports and those under TYPE_CHECKING are in the graph too.
    graph = grimp.build_graph("sadzba", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "sadzba.batch.frames" in imports["sadzba.decision"]
    # A CycleError lists the circle.
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)
