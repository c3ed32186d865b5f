use super::super::exchange::through_outputs;
use super::{Factor, Node, Sum, Sums, share_diagonals, simplify};

/// Rows of nodes and their factors, numbered on from the inputs. Every row is an output.
fn sums(inputs: usize, rows: &[Vec<(usize, u8)>]) -> Sums {
    let term = |&(node, factor): &(usize, u8)| (Node(node), Factor::Constant(factor));
    let mut nodes = vec![Sum::new(); inputs];
    nodes.extend(rows.iter().map(|row| row.iter().map(term).collect()));
    Sums { inputs, outputs: (inputs..nodes.len()).map(Node).collect(), nodes }
}

/// Each output in terms of the inputs.
fn meaning(sums: &Sums) -> Vec<Sum> {
    let flat = sums.flattened(usize::MAX).unwrap();
    flat.outputs.iter().map(|output| flat.nodes[output.0].clone()).collect()
}

fn assert_rewrites_keep_the_meaning(given: Sums) {
    let expected = meaning(&given);
    let exchanged = through_outputs(&given.flattened(usize::MAX).unwrap());
    let forms = [given.clone()].into_iter().chain(exchanged);
    for mut sums in forms.flat_map(|form| std::iter::successors(Some(form), share_diagonals)) {
        simplify(&mut sums);
        assert_eq!(meaning(&sums), expected, "{given:?}");
    }
}

#[test]
fn collected_terms_may_already_have_a_node_that_the_sum_reads() {
    let rows = [vec![(0, 1), (1, 1)], vec![(0, 2), (1, 2), (2, 3), (3, 3)]];
    assert_rewrites_keep_the_meaning(sums(3, &rows));
}

#[test]
fn a_row_is_never_its_own_shared_part() {
    let rows = [
        vec![(0, 1), (1, 1)],
        vec![(2, 1), (3, 1)],
        vec![(0, 2), (1, 2), (2, 3), (3, 3), (4, 2), (5, 3)],
        vec![(0, 4), (1, 2), (2, 5), (3, 3), (4, 1)],
    ];
    assert_rewrites_keep_the_meaning(sums(4, &rows));
}

#[test]
fn an_output_is_found_to_follow_from_two_others() {
    let dense = |factors: [u8; 6]| factors.into_iter().enumerate().collect();
    let rows = [
        dense([3, 5, 7, 11, 13, 17]),
        dense([19, 23, 29, 31, 37, 41]),
        vec![(5, 2), (6, 4), (7, 8)],
    ];
    let given = sums(6, &rows);
    let found = through_outputs(&given.flattened(usize::MAX).unwrap()).unwrap();
    assert_eq!(found.nodes, given.nodes);
}

#[test]
fn random_sums_keep_their_meaning() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let inputs = rng.usize(2..6);
        // Few distinct factors make the coincidences that the rewrites look for.
        let row = |node| {
            let largest = rng.u8(1..5);
            let terms = (0..node).map(|term| (term, rng.u8(..=largest)));
            terms.filter(|&(_, factor)| factor != 0).collect()
        };
        let rows: Vec<_> = (inputs..inputs + 5).map(row).collect();
        let mut given = sums(inputs, &rows);
        given.outputs.retain(|_| rng.bool());
        assert_rewrites_keep_the_meaning(given);
    }
}
