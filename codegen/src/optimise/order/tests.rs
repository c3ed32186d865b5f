use super::{for_registers, peak_live};

/// Orders the program, checks that the result is a topological permutation, and returns its peak.
fn ordered_peak(operands: &[Vec<usize>]) -> usize {
    let order = for_registers(operands);
    assert_eq!(order.len(), operands.len());
    let mut placed = vec![false; operands.len()];
    for &node in &order {
        assert!(!placed[node]);
        assert!(operands[node].iter().all(|&operand| placed[operand]));
        placed[node] = true;
    }
    peak_live(operands, &order)
}

fn given_peak(operands: &[Vec<usize>]) -> usize {
    peak_live(operands, &Vec::from_iter(0..operands.len()))
}

/// An `m` by `k` product written output by output. Coefficients of one need no multiplication.
fn product(m: usize, k: usize, is_one: fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut nodes = vec![Vec::new(); k];
    let mut push = |operands| {
        nodes.push(operands);
        nodes.len() - 1
    };
    for row in 0..m {
        let mut sum = None;
        for input in 0..k {
            let term = if is_one(row, input) { input } else { push(vec![input]) };
            sum = Some(sum.map_or(term, |sum| push(vec![sum, term])));
        }
        push(Vec::from_iter(sum));
    }
    nodes
}

#[test]
fn peak_counts_values_that_are_still_to_be_read() {
    assert_eq!(given_peak(&[]), 0);
    assert_eq!(given_peak(&[vec![]]), 0);
    assert_eq!(given_peak(&[vec![], vec![0, 0], vec![1]]), 1);
    let two_copies = [vec![], vec![], vec![0], vec![1]];
    assert_eq!(given_peak(&two_copies), 2);
    assert_eq!(peak_live(&two_copies, &[0, 2, 1, 3]), 1);
}

#[test]
fn a_product_goes_input_by_input() {
    let patterns: [fn(usize, usize) -> bool; 3] = [
        |_, _| false,
        |row, input| row == 0 || input == 0,
        |row, input| (row + 2 * input) % 5 == 0,
    ];
    for is_one in patterns {
        for (m, k) in [(2, 4), (4, 10), (3, 40), (16, 16), (20, 500)] {
            let peak = ordered_peak(&product(m, k, is_one));
            assert!(peak <= m + 3, "{m} by {k} holds {peak}");
        }
    }
}

#[test]
fn a_tall_product_goes_output_by_output() {
    assert!(ordered_peak(&product(30, 4, |_, _| false)) <= 4 + 2);
}

#[test]
fn a_tree_written_level_by_level_goes_depth_first() {
    let mut nodes = vec![Vec::new(); 64];
    nodes.extend((0..63).map(|pair| vec![2 * pair, 2 * pair + 1]));
    nodes.push(vec![126]);
    assert_eq!(ordered_peak(&nodes), 7);
}

#[test]
fn random_programs_never_get_worse() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let nodes: Vec<Vec<usize>> = (0..rng.usize(..60))
            .map(|node| {
                let reads = rng.usize(..4).min(node);
                (0..reads).map(|_| rng.usize(..node)).collect()
            })
            .collect();
        assert!(ordered_peak(&nodes) <= given_peak(&nodes));
        assert_eq!(for_registers(&nodes), for_registers(&nodes));
    }
}
