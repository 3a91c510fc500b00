//! The simplex's basis: a spanning tree over sources and sinks, with a flow on each link.

const NONE: usize = usize::MAX;

/// Nodes are the sources, then the sinks. The root is a sink.
pub(super) struct Tree {
    sources: usize,
    parent: Vec<usize>,
    /// On the link to the parent, from its source to its sink.
    flow: Vec<i128>,
    /// Leaves out sources that have no children: most are such, and they hold no potential.
    children: Vec<Vec<usize>>,
    /// The last pivot that found the node above its entering source.
    visited: Vec<u64>,
    pivots: u64,
    path: Vec<(usize, i128)>,
}

impl Tree {
    pub fn new(sources: usize, sinks: usize) -> Self {
        let nodes = sources + sinks;
        Self {
            sources,
            parent: vec![NONE; nodes],
            flow: vec![0; nodes],
            children: vec![Vec::new(); nodes],
            visited: vec![0; nodes],
            pivots: 0,
            path: Vec::new(),
        }
    }

    pub fn parent(&self, node: usize) -> usize {
        self.parent[node]
    }

    /// Each link's source, sink and flow, with sinks counted from zero.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize, i128)> {
        let linked = self.parent.iter().enumerate().filter(|(_, parent)| **parent != NONE);
        linked.map(|(node, &parent)| (node.min(parent), node.max(parent) - self.sources, self.flow[node]))
    }

    /// Hangs `node` on a `parent` that is already in the tree.
    pub fn attach(&mut self, node: usize, parent: usize, flow: i128) {
        (self.parent[node], self.flow[node]) = (parent, flow);
        if !self.is_listed(parent) {
            let above = self.parent[parent];
            self.children[above].push(parent);
        }
        if self.is_listed(node) {
            self.children[parent].push(node);
        }
    }

    fn detach(&mut self, node: usize) {
        let parent = std::mem::replace(&mut self.parent[node], NONE);
        self.children[parent].retain(|&child| child != node);
        if !self.is_listed(parent) && self.parent[parent] != NONE {
            let above = self.parent[parent];
            self.children[above].retain(|&child| child != parent);
        }
    }

    fn is_listed(&self, node: usize) -> bool {
        node >= self.sources || !self.children[node].is_empty()
    }

    /// Visits the sinks at and below `top`, each after those above it.
    pub fn visit_sinks(&self, top: usize, queue: &mut Vec<usize>, mut visit: impl FnMut(usize)) {
        queue.clear();
        queue.push(top);
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            if node >= self.sources {
                visit(node);
            }
            self.children[node].iter().for_each(|&child| queue.push(child));
            next += 1;
        }
    }

    /// Brings in the link from `source` to `sink`. Returns whichever of the two now hangs on the other.
    pub fn pivot(&mut self, source: usize, sink: usize) -> usize {
        self.pivots += 1;
        let mut node = source;
        while node != NONE {
            self.visited[node] = self.pivots;
            node = self.parent[node];
        }
        let mut apex = sink;
        while self.visited[apex] != self.pivots {
            apex = self.parent[apex];
        }
        // Around the cycle, flow falls on the link above each node of the same kind as that side's end.
        let (mut amount, mut leaving, mut moved) = (i128::MAX, NONE, NONE);
        for end in [source, sink] {
            let mut node = end;
            while node != apex {
                if self.same_kind(node, end) && self.flow[node] < amount {
                    (amount, leaving, moved) = (self.flow[node], node, end);
                }
                node = self.parent[node];
            }
        }
        for end in [source, sink] {
            let mut node = end;
            while node != apex {
                self.flow[node] += if self.same_kind(node, end) { -amount } else { amount };
                node = self.parent[node];
            }
        }
        self.turn_over(moved, leaving, source + sink - moved, amount);
        moved
    }

    fn same_kind(&self, left: usize, right: usize) -> bool {
        (left < self.sources) == (right < self.sources)
    }

    /// Cuts the link above `top`, and hangs that subtree on `anchor` by its node `bottom`.
    fn turn_over(&mut self, bottom: usize, top: usize, mut anchor: usize, mut flow: i128) {
        let mut path = std::mem::take(&mut self.path);
        let mut node = bottom;
        loop {
            path.push((node, self.flow[node]));
            if node == top {
                break;
            }
            node = self.parent[node];
        }
        path.iter().rev().for_each(|&(node, _)| self.detach(node));
        for (node, flow_above) in path.drain(..) {
            self.attach(node, anchor, flow);
            (anchor, flow) = (node, flow_above);
        }
        self.path = path;
    }
}
