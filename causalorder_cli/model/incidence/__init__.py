"""Which names an equation really depends on: the edges of the bipartite graph."""
