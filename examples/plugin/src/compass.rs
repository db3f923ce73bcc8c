use kinopt::core::{Model, Result, Solver, Stop, Task, register};

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
struct Compass {}

impl Solver for Compass {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let mut x = task.start().to_vec();
        let (mut score, mut step) = (task.evaluate(&x)?, 0.25);
        while step > 1e-9 {
            let before = score;
            for (index, way) in (0..x.len()).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
                let mut trial = x.clone();
                trial[index] += way * step * task.space().scale(index);
                task.space().confine(&mut trial);
                let found = task.evaluate(&trial)?;
                if found < score {
                    (x, score) = (trial, found);
                }
            }
            if score == before {
                step /= 2.0;
            }
        }
        Ok(())
    }
}

fn new(compass: Compass, _: &Model) -> Result<Compass> {
    Ok(compass)
}

register!(Solver, "compass", "Steps along each axis, and halves the step when none helps", new);
