//! A mechanism as a search passes it round: drawn at its first input, with the inputs at the target's stops.

use kinopt_planar::Vector;
use kinopt_planar::mechanism::{Input, Link, Sketch, Slider};

/// The ground and the crank come first among the links. The crank's pivot is the first joint of both.
#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) sketch: Sketch,
    /// From the position drawn, in radians.
    pub(super) inputs: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Output {
    Link(usize),
    /// By its joint.
    Slider(usize),
}

impl Draft {
    pub(super) fn new(sketch: Sketch, inputs: Vec<f64>) -> Self {
        let mut draft = Self { sketch, inputs };
        draft.tidy(draft.output());
        draft
    }

    pub(super) fn output(&self) -> Option<Output> {
        let name = self.sketch.output.as_ref()?;
        self.sketch.link(name).map(Output::Link).or(self.sketch.joint(name).map(Output::Slider))
    }

    /// The last input.
    pub(super) fn sweep(&self) -> f64 {
        self.inputs[self.inputs.len() - 1]
    }

    /// Drops the joints that no link carries, numbers the rest as the moving links list them, and names
    /// everything. So one structure has one text.
    pub(super) fn tidy(&mut self, output: Option<Output>) {
        let (sketch, mut order) = (&mut self.sketch, Vec::new());
        for &joint in
            sketch.links[1..].iter().chain(&sketch.links[..1]).flat_map(|link| &link.joints)
        {
            order.extend((!order.contains(&joint)).then_some(joint));
        }
        let place = |joint: usize| order.iter().position(|&own| own == joint).unwrap_or(0);
        sketch.joints = order.iter().map(|&joint| sketch.joints[joint]).collect();
        let listed = sketch.links.iter_mut().flat_map(|link| &mut link.joints);
        listed
            .chain(sketch.sliders.iter_mut().map(|slider| &mut slider.joint))
            .chain(&mut sketch.tracer)
            .for_each(|joint| *joint = place(*joint));
        self.name(output.map(|output| {
            if let Output::Slider(joint) = output { Output::Slider(place(joint)) } else { output }
        }));
    }

    fn name(&mut self, output: Option<Output>) {
        const LETTERS: &str = "ABCDEFGHIJKLMNQRSTUVWXYZ";
        let sketch = &mut self.sketch;
        let name = |joint: usize| match joint {
            0 => "O".to_owned(),
            _ if sketch.tracer == Some(joint) => "P".to_owned(),
            _ => {
                let number =
                    joint - 1 - usize::from(sketch.tracer.is_some_and(|tracer| tracer < joint));
                LETTERS[number % LETTERS.len()..][..1].repeat(1 + number / LETTERS.len())
            }
        };
        sketch.names = (0..sketch.joints.len()).map(name).collect();
        for (index, link) in sketch.links.iter_mut().enumerate() {
            link.name = match index {
                0 => "ground".to_owned(),
                1 => "crank".to_owned(),
                _ if output == Some(Output::Link(index)) => "output".to_owned(),
                _ => format!("link{index}"),
            };
        }
        sketch.output = output.map(|output| match output {
            Output::Link(link) => sketch.links[link].name.clone(),
            Output::Slider(joint) => sketch.names[joint].clone(),
        });
    }

    /// Lists of numbers, each after its length.
    pub(super) fn encode(&self) -> Vec<f64> {
        let (sketch, mut numbers) = (&self.sketch, Vec::with_capacity(128));
        let mut list = |items: &mut dyn Iterator<Item = f64>| {
            let start = numbers.len();
            numbers.extend([0.0].into_iter().chain(items));
            numbers[start] = (numbers.len() - start - 1) as f64;
        };
        let output = self.output().map(|output| match output {
            Output::Link(link) => link as f64,
            Output::Slider(joint) => -(joint as f64),
        });
        list(&mut self.inputs.iter().copied());
        list(&mut sketch.joints.iter().flat_map(|joint| [joint.x, joint.y]));
        list(
            &mut sketch.sliders.iter().flat_map(|own| {
                [own.joint as f64, own.link as f64, own.direction.x, own.direction.y]
            }),
        );
        list(&mut sketch.tracer.into_iter().map(|tracer| tracer as f64));
        list(&mut output.into_iter());
        sketch
            .links
            .iter()
            .for_each(|link| list(&mut link.joints.iter().map(|&joint| joint as f64)));
        numbers
    }

    /// The inverse of [`encode`](Self::encode).
    pub(super) fn decode(mut numbers: &[f64]) -> Self {
        let mut lists = std::iter::from_fn(|| {
            let (list, rest) = numbers.get(1..)?.split_at(numbers[0] as usize);
            numbers = rest;
            Some(list)
        });
        let [inputs, joints, sliders, tracer, output] =
            [(); 5].map(|()| lists.next().unwrap_or_default());
        let sketch = Sketch {
            names: Vec::new(),
            joints: joints.chunks(2).map(|joint| Vector::new(joint[0], joint[1])).collect(),
            links: lists
                .map(|joints| Link {
                    name: String::new(),
                    joints: joints.iter().map(|&joint| joint as usize).collect(),
                })
                .collect(),
            sliders: sliders
                .chunks(4)
                .map(|own| {
                    Slider::straight(own[0] as usize, own[1] as usize, Vector::new(own[2], own[3]))
                })
                .collect(),
            members: Vec::new(),
            inputs: vec![Input::Link(1)],
            tracer: tracer.first().map(|&tracer| tracer as usize),
            output: None,
        };
        let mut draft = Self { sketch, inputs: inputs.to_vec() };
        draft.name(output.first().map(|&index| {
            if index > 0.0 { Output::Link(index as usize) } else { Output::Slider(-index as usize) }
        }));
        draft
    }
}
