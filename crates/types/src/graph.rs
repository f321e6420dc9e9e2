//! Strongly connected components, without recursion.

/// The components of the graph on `0..count`, each sorted, and each after all that it points to.
pub fn components<I: Iterator<Item = usize>>(
    count: usize,
    edges: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    each_component(count, edges, |component| found.push(component.to_vec()));
    found
}

/// As [`components`], without keeping them.
pub fn each_component<I: Iterator<Item = usize>>(
    count: usize,
    edges: impl Fn(usize) -> I,
    mut visit: impl FnMut(&[usize]),
) {
    const UNSEEN: usize = usize::MAX;
    const DONE: usize = usize::MAX - 1;
    // Tarjan's algorithm, with a node's place on the stack as its number.
    let mut low = vec![UNSEEN; count];
    let (mut stack, mut calls) = (Vec::new(), Vec::<(usize, usize, I)>::new());
    for root in 0..count {
        let mut entering = (low[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                low[node] = stack.len();
                calls.push((node, stack.len(), edges(node)));
                stack.push(node);
            }
            let Some((node, place, rest)) = calls.last_mut() else { break };
            let (node, place) = (*node, *place);
            match rest.next() {
                Some(next) if low[next] == UNSEEN => entering = Some(next),
                Some(next) => low[node] = low[node].min(low[next]),
                None => {
                    calls.pop();
                    if low[node] == place {
                        let component = &mut stack[place..];
                        component.iter().for_each(|&member| low[member] = DONE);
                        component.sort_unstable();
                        visit(component);
                        stack.truncate(place);
                    } else if let Some((parent, ..)) = calls.last() {
                        low[*parent] = low[*parent].min(low[node]);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn components_come_after_their_dependencies() {
        let edges = [vec![1], vec![2, 3], vec![1], vec![], vec![4, 0]];
        let found = super::components(5, |node| edges[node].iter().copied());
        assert_eq!(found, [vec![3], vec![1, 2], vec![0], vec![4]]);
    }
}
