//! Joining loose pieces that meet end to end, in any order or direction.

use std::collections::HashMap;

use super::piece::{Piece, Place, distance};

/// Ends meet within this share of the drawing's size, and this share of most pieces' own. A smaller one
/// would leave open what a CAD program shows as closed.
const MEETING: [f64; 2] = [1e-4, 0.05];

/// Places, by the cube of a grid that they lie in.
struct Junctions {
    reach: f64,
    cubes: HashMap<[i64; 3], Vec<usize>>,
    places: Vec<Place>,
}

impl Junctions {
    /// The number of the junction at a place, which is new if there is none within reach.
    fn at(&mut self, place: Place) -> usize {
        // A cube is twice the reach wide, so that the eight nearest hold all that are within it.
        let cube = |shifts: [f64; 3]| {
            [0, 1, 2].map(|axis| ((place[axis] + shifts[axis]) / (2.0 * self.reach)).floor() as i64)
        };
        let near = (0..8).map(|corner| {
            cube([1, 2, 4].map(|bit| if corner & bit == 0 { -self.reach } else { self.reach }))
        });
        let known =
            near.filter_map(|cube| self.cubes.get(&cube)).flat_map(|known| known.iter().take(32));
        if let Some(&junction) =
            { known }.find(|&&known| distance(self.places[known], place) <= self.reach)
        {
            return junction;
        }
        self.cubes.entry(cube([0.0; 3])).or_default().push(self.places.len());
        self.places.push(place);
        self.places.len() - 1
    }
}

/// The chains, each from its first piece in the file and in that one's direction, and how many pieces
/// repeated another. A chain ends where three pieces meet. It has the flag if any of its pieces does.
pub(super) fn join(mut pieces: Vec<(Piece, bool)>) -> (Vec<(Piece, bool)>, usize) {
    let span = |piece: &Piece| {
        piece.ends().into_iter().map(|end| distance(end, piece.middle())).sum::<f64>()
    };
    pieces
        .retain(|(piece, _)| piece.segments() > 0 && (piece.segments() > 1 || span(piece) != 0.0));
    let mut spans: Vec<f64> = pieces.iter().map(|(piece, _)| span(piece)).collect();
    spans.sort_by(f64::total_cmp);
    let Some(first) = pieces.first().map(|(piece, _)| piece.middle()) else {
        return (Vec::new(), 0);
    };
    let size = pieces
        .iter()
        .flat_map(|(piece, _)| piece.ends())
        .map(|end| distance(end, first))
        .fold(0.0, f64::max);
    let reach =
        (MEETING[0] * 2.0 * size).min(MEETING[1] * spans[spans.len() / 20]).max(f64::MIN_POSITIVE);

    let mut junctions = Junctions { reach, cubes: HashMap::new(), places: Vec::new() };
    let (mut seen, mut kept, count) = (std::collections::HashSet::new(), Vec::new(), pieces.len());
    for (piece, flag) in pieces {
        let (ends, middle) =
            (piece.ends().map(|end| junctions.at(end)), junctions.at(piece.middle()));
        if seen.insert((ends[0].min(ends[1]), ends[0].max(ends[1]), middle, piece.segments())) {
            kept.push(Some((piece, flag, ends)));
        }
    }
    let mut meeting = vec![Vec::new(); junctions.places.len()];
    for (index, (_, _, ends)) in
        kept.iter().flatten().enumerate().filter(|(_, (_, _, ends))| ends[0] != ends[1])
    {
        ends.iter().for_each(|&end| meeting[end].push(index));
    }
    // Two that leave a junction the same way overlap, and do not go on from each other.
    for (junction, indices) in meeting.iter_mut().enumerate() {
        let leaving = |&index: &usize| {
            kept[index]
                .as_ref()
                .map(|(piece, _, ends)| piece.near_ends()[usize::from(ends[1] == junction)])
        };
        if let [a, b] = indices.iter().filter_map(leaving).collect::<Vec<_>>()[..]
            && distance(a, b) <= reach
        {
            indices.clear();
        }
    }

    let mut chains = Vec::new();
    for index in 0..kept.len() {
        let Some((mut chain, mut flag, mut ends)) = kept[index].take() else { continue };
        for _ in 0..2 {
            while ends[0] != ends[1] && meeting[ends[1]].len() == 2 {
                let Some((mut next, own_flag, own)) =
                    meeting[ends[1]].iter().find_map(|&other| kept[other].take())
                else {
                    break;
                };
                if own[0] != ends[1] {
                    next.reverse();
                }
                (flag, ends[1]) = (flag || own_flag, own[0] + own[1] - ends[1]);
                chain.append(next);
            }
            chain.reverse();
            ends.reverse();
        }
        if ends[0] == ends[1] {
            chain.close();
        }
        chains.push((chain, flag));
    }
    (chains, count - kept.len())
}
