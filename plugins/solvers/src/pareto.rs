//! Ranking designs under several objectives.

use kinopt_core::{Score, Stop, Task};

use crate::ranking::Ranking;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Member {
    pub(crate) x: Vec<f64>,
    pub(crate) score: Score,
    pub(crate) objectives: Vec<f64>,
    /// Which front it is on, from 0, and how far its neighbours there are. [`select`] sets both.
    pub(crate) rank: usize,
    pub(crate) room: f64,
}

impl Member {
    pub(crate) fn evaluate(
        task: &mut Task,
        designs: Vec<Vec<f64>>,
        ranking: Ranking,
    ) -> Result<Vec<Self>, Stop> {
        let count = task.model().objective_count();
        let mut members = Vec::with_capacity(designs.len());
        task.evaluate_each(&designs, |score, values| {
            let objectives =
                values[..count].iter().map(|value| value + ranking.surcharge(score)).collect();
            members.push(Self { x: Vec::new(), score, objectives, rank: 0, room: 0.0 });
        })?;
        members.iter_mut().zip(designs).for_each(|(member, x)| member.x = x);
        Ok(members)
    }
}

/// The best `count` members: whole fronts first, and then the most evenly spread part of the next.
pub(crate) fn select(members: Vec<Member>, count: usize, ranking: Ranking) -> Vec<Member> {
    let (mut rivals, mut rest): (Vec<_>, Vec<_>) =
        members.into_iter().partition(|member| ranking.admits(member.score));
    rivals.sort_by(|a, b| a.objectives.partial_cmp(&b.objectives).expect("they are defined"));
    // In this order, only an earlier member can dominate or equal a later one.
    let mut fronts: Vec<Vec<Member>> = Vec::new();
    for member in rivals {
        let covers =
            |other: &Member| other.objectives.iter().zip(&member.objectives).all(|(a, b)| a <= b);
        match fronts.iter_mut().find(|front| !front.iter().rev().any(covers)) {
            Some(front) => front.push(member),
            None => fronts.push(vec![member]),
        }
    }
    rest.sort_by_key(|member| member.score);
    fronts.extend(rest.into_iter().map(|member| vec![member]));

    let mut chosen = Vec::with_capacity(count);
    for (rank, mut front) in fronts.into_iter().enumerate() {
        let places = count - chosen.len();
        if places == 0 {
            break;
        }
        thin(&mut front, places);
        chosen.extend(front.into_iter().map(|member| Member { rank, ..member }));
    }
    chosen
}

/// Drops the most crowded members a few at a time. Dropping all at once would leave gaps.
fn thin(front: &mut Vec<Member>, count: usize) {
    loop {
        measure_room(front);
        if front.len() <= count {
            return;
        }
        front.sort_by(|a, b| b.room.total_cmp(&a.room));
        front.truncate(count.max(front.len() - 1 - front.len() / 40));
    }
}

/// The crowding distance: the sides of the box between a member's neighbours, over those of the front.
fn measure_room(front: &mut [Member]) {
    front.iter_mut().for_each(|member| member.room = 0.0);
    let last = front.len() - 1;
    for objective in 0..front[0].objectives.len() {
        front.sort_by(|a, b| a.objectives[objective].total_cmp(&b.objectives[objective]));
        let span = front[last].objectives[objective] - front[0].objectives[objective];
        (front[0].room, front[last].room) = (f64::INFINITY, f64::INFINITY);
        for index in 1..last {
            let gap =
                front[index + 1].objectives[objective] - front[index - 1].objectives[objective];
            front[index].room += gap / span.max(f64::MIN_POSITIVE);
        }
    }
}

/// Hands the task the members of the first front.
pub(crate) fn report(task: &mut Task, members: &[Member]) {
    task.set_front(members.iter().filter(|member| member.rank == 0).map(|member| member.x.clone()));
}
