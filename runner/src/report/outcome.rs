//! The report of one run or evaluation.

use kinopt_core::figure::{Content, Figure, Plot, Role, Scene, Style};
use kinopt_parts::PartOptions;
use serde_json::Value;

use super::page::{Card, LARGE, Page, Picture, SMALL, Table};
use super::{Files, cad, convergence, plot, workshop};
use crate::parts::Parts;
use crate::summary::{account, design_rows, headline, highlights, quantity_rows, standing};
use crate::text::{digits, number};
use crate::{Outcome, Result, Status, units};

/// At most so many designs of a front can be chosen on the page.
const MOST_MEMBERS: usize = 200;

pub(crate) fn of_outcome(outcome: &Outcome) -> Result<Files> {
    let study = &outcome.study;
    let published = study
        .published_design()
        .and_then(|design| study.evaluate(design).ok())
        .filter(|other| other.design() != outcome.design());
    let mut figures = figures(outcome);
    let label = outcome.axis_name(outcome.model().objective_labels().next().unwrap_or_default());
    figures.extend(
        convergence(&label, [("", outcome.history.clone(), outcome.evaluations())])
            .filter(|_| outcome.front.is_empty()),
    );

    let mut bundle = Files::default();
    figures.iter().for_each(|figure| bundle.add_figure(figure));
    add_data(outcome, &mut bundle);
    let lead = figures
        .iter()
        .position(|figure| scene(figure).is_some())
        .map(|index| figures.remove(index));
    if let Some(scene) = lead.as_ref().and_then(scene) {
        bundle.add("linkage", "dxf", cad::draw(scene, outcome.unit()));
    }

    let grids = figures
        .extract_if(.., |figure| matches!(figure.content, Content::Grid(_)))
        .filter_map(grid)
        .collect();
    let mut page = Page {
        grids,
        title: study.title.clone().unwrap_or_else(|| study.problem.clone()),
        verdict: headline(outcome),
        is_feasible: outcome.is_feasible() && outcome.status() != Status::Unbounded,
        warnings: warnings(outcome),
        lines: [account(outcome)].into_iter().chain(outcome.notes.iter().cloned()).collect(),
        groups: tables(outcome, published.as_ref(), lead.as_ref().and_then(scene)),
        lead: lead.map(|figure| Picture::new(&figure, LARGE, 1)),
        figures: figures.iter().map(|figure| Picture::new(figure, SMALL, 1)).collect(),
        ..Page::default()
    };
    add_stack(outcome, &mut page);
    for (size, best) in outcome.sizes().filter(|_| outcome.sizes.len() > 1) {
        // Their dimensions would not compare.
        page.beside
            .push(Card { rows: quantity_rows(&best), ..card(outcome.size_name(size), &best, 2) });
    }
    for (rank, kept) in (1..).zip(outcome.kept()) {
        page.beside.push(card(format!("Design {rank} of {}", outcome.kept.len()), &kept, 2));
    }
    if let Some(source) = &study.published {
        page.lines.push(format!(
            "Published: {}. {}",
            source.source,
            source.note.as_deref().unwrap_or_default()
        ));
    }
    if let Some(published) = &published {
        let ours = outcome.kept.is_empty().then(|| card("This design".to_owned(), outcome, 2));
        page.beside.extend(ours.into_iter().chain([card(
            "Published design".to_owned(),
            published,
            2,
        )]));
    }
    add_front(outcome, published.as_ref(), &mut page, &mut bundle);
    bundle.add("report", "html", page.html()?);
    Ok(bundle)
}

/// The problem's own figures, or else a plot of each series.
pub(super) fn figures(outcome: &Outcome) -> Vec<Figure> {
    let mut figures =
        outcome.model().problem().figures(&outcome.verdict.x, &outcome.verdict.quantities);
    for figure in &mut figures {
        match &mut figure.content {
            Content::Scene(scene) => scene.unit = outcome.unit(),
            Content::Plot(plot) => {
                plot.axes.iter_mut().for_each(|axis| *axis = outcome.axis_name(axis))
            }
            Content::Grid(grid) => {
                grid.rows
                    .iter_mut()
                    .flatten()
                    .for_each(|cell| *cell = units::resolved_in(cell, outcome.unit()));
            }
            _ => {}
        }
    }
    let plot = |(name, values): (&str, &[f64])| {
        let points = values.iter().zip(1..).map(|(&value, index)| [f64::from(index), value]);
        Figure::new(name, "", Plot::new("index", name).with(Style::Line, "", points))
    };
    if figures.is_empty() { outcome.all_series().map(plot).collect() } else { figures }
}

fn grid(figure: Figure) -> Option<Table> {
    let Content::Grid(grid) = figure.content else { return None };
    let mut table = Table::new(&figure.title, grid.rows);
    table.caption = figure.caption;
    Some(table)
}

/// The stack and the parts of a mechanism, or else why it has none.
fn add_stack(outcome: &Outcome, page: &mut Page) {
    match Parts::of(&outcome.mechanism_fields(), PartOptions::default())
        .ok()
        .and_then(|all| all.into_iter().next())
        .map(|parts| parts.kit)
    {
        Some(Ok(kit)) => {
            page.figures.push(workshop::stack_picture(&kit));
            let mut table = Table::explained("Parts and pins", kit.bill());
            "`kinopt parts` makes their cut sheet, their solids and a dimensioned drawing."
                .clone_into(&mut table.caption);
            page.groups[1].push(table);
        }
        Some(Err(error)) => page.lines.push(format!("As it is, {error}.")),
        None => {}
    }
}

fn warnings(outcome: &Outcome) -> Vec<String> {
    outcome.warnings().iter().map(|warning| warning.message.clone()).collect()
}

fn scene(figure: &Figure) -> Option<&Scene> {
    if let Content::Scene(scene) = &figure.content { Some(scene) } else { None }
}

fn card(title: String, outcome: &Outcome, stride: usize) -> Card {
    let figure = figures(outcome).into_iter().find(|figure| scene(figure).is_some());
    let rows = design_rows(outcome).into_iter().map(|row| row[..2].to_vec()).collect();
    Card {
        title,
        headline: headline(outcome),
        warnings: warnings(outcome),
        figure: figure.map(|figure| Picture::new(&figure, SMALL, stride)),
        rows,
    }
}

/// Those beside the mechanism, and those below the plots.
fn tables(
    outcome: &Outcome,
    published: Option<&Outcome>,
    scene: Option<&Scene>,
) -> [Vec<Table>; 2] {
    let table = |title, heading: &[&str], rows: Vec<Vec<String>>| {
        let heading = heading.iter().map(|&cell| cell.to_owned()).collect();
        (!rows.is_empty())
            .then(|| Table::explained(title, [heading].into_iter().chain(rows).collect()))
    };
    let model = outcome.model();
    let helps = || {
        model
            .variables()
            .iter()
            .map(|v| (&*v.name, v.help))
            .chain(model.quantities().iter().map(|q| (&*q.name, q.help)))
    };
    let meaning = |name: &str| {
        helps()
            .find(|(known, _)| *known == name && !name.is_empty())
            .map_or("", |(_, help)| help)
            .to_owned()
    };
    let dimension = |[name, value, remark]: [String; 3]| {
        let note = [meaning(&name), remark]
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("; ");
        vec![name, value, note]
    };
    let design = design_rows(outcome).into_iter().map(dimension).collect();
    let joints = scene.into_iter().flat_map(Scene::still).filter(|shape| {
        shape.points.len() == 1 && !shape.name().is_empty() && shape.role != Role::Target
    });
    let joints = joints.map(|joint| {
        let moment =
            scene.and_then(|scene| scene.frames.first()).filter(|_| joint.role != Role::Pivot);
        let when = moment.map_or("fixed pivot", |frame| &frame.label);
        vec![
            joint.name().to_owned(),
            digits(joint.points[0][0], 7),
            digits(joint.points[0][1], 7),
            when.to_owned(),
        ]
    });
    let constraints = outcome
        .verdict
        .margins
        .iter()
        .map(|margin| vec![margin.constraint.clone(), standing(margin), String::new()]);

    let mut quantities = quantity_rows(outcome);
    if outcome.baseline().is_none() {
        quantities.insert(0, vec![String::new(), "this design".to_owned()]);
    }
    let width = quantities[0].len();
    let theirs = published.map(|published| {
        ["published design".to_owned()].into_iter().chain(outcome.quantities().map(|(name, _)| {
            outcome.with_unit(name, &number(published.quantity(name).unwrap_or(f64::NAN)))
        }))
    });
    let mut theirs = theirs.into_iter().flatten();
    for row in &mut quantities {
        row.resize(width, String::new());
        row.extend(theirs.next().into_iter().chain([meaning(&row[0])]));
    }
    let highlights =
        highlights(outcome).into_iter().map(|[name, value]| vec![name, value, String::new()]);
    let beside = vec![
        table("In brief", &["", "value", ""], highlights.collect()),
        table("Design", &["", "value", ""], design),
        table("Constraints", &["", "margin", ""], constraints.collect()),
    ];
    let below = vec![
        (quantities.len() > 1).then(|| Table::explained("Quantities", quantities)),
        table(
            "Joints",
            &["", &outcome.axis_name("x ([L])"), &outcome.axis_name("y ([L])"), ""],
            joints.collect(),
        ),
    ];
    [beside, below].map(|group| group.into_iter().flatten().collect())
}

fn add_front(outcome: &Outcome, published: Option<&Outcome>, page: &mut Page, bundle: &mut Files) {
    let stride = outcome.front.len() / MOST_MEMBERS + 1;
    let members: Vec<Outcome> = outcome.front().step_by(stride).collect();
    if members.is_empty() {
        return;
    }
    let labels: Vec<&str> = outcome.model().objective_labels().collect();
    let point = |member: &Outcome| [member.objectives()[0], member.objectives()[1]];
    let mut plot = Plot::new(outcome.axis_name(labels[0]), outcome.axis_name(labels[1])).with(
        Style::Dots,
        "front",
        members.iter().map(point),
    );
    if let Some(published) = published {
        plot = plot.with(Style::Dots, "published design", [point(published)]);
    }
    let svg = plot::draw(&plot, true);
    let figure = Figure::new(
        "Pareto front",
        "Each dot is a design that no other beats on every count. Click one to see it. The rest of this page is about the knee.",
        plot,
    );
    page.front = Some(Picture::of(&figure, &svg));
    bundle.add_figure(&figure);
    page.knee =
        outcome.front.iter().position(|member| member.design == *outcome.design()).unwrap_or(0)
            / stride;
    let title = |index: usize| {
        format!("Design {} of {} on the front", index * stride + 1, outcome.front.len())
    };
    page.members =
        members.iter().enumerate().map(|(index, member)| card(title(index), member, 4)).collect();
}

/// The columns of a result's field, if it holds just lists of numbers of one length.
fn as_table(field: &Value) -> Option<Vec<(&str, &[Value])>> {
    let columns =
        field.as_object()?.iter().map(|(name, list)| Some((&**name, &list.as_array()?[..])));
    let columns: Vec<_> = columns.collect::<Option<_>>()?;
    let length = columns.first()?.1.len();
    let is_column = |list: &[Value]| {
        list.len() == length && list.iter().all(|cell| cell.is_number() || cell.is_null())
    };
    columns.iter().all(|(_, list)| is_column(list)).then_some(columns)
}

/// A CSV file for each group of series of one length, for each field that is a table, and for a front
/// or the kept designs.
fn add_data(outcome: &Outcome, bundle: &mut Files) {
    for (name, field) in &outcome.model().problem().result_fields(&outcome.verdict.x) {
        let Some(columns) = as_table(field) else { continue };
        let rows = (0..columns[0].1.len())
            .map(|row| columns.iter().map(|(_, list)| list[row].clone()).collect());
        bundle.add(name, "csv", crate::table::csv(columns.iter().map(|(name, _)| *name), rows));
    }
    let series: Vec<_> = outcome.all_series().filter(|(_, values)| !values.is_empty()).collect();
    let groups: Vec<_> = series.chunk_by(|a, b| a.1.len() == b.1.len()).collect();
    for group in &groups {
        let rows = (0..group[0].1.len())
            .map(|row| group.iter().map(|(_, values)| values[row].into()).collect());
        let name =
            if groups.len() == 1 { "series".to_owned() } else { format!("series {}", group[0].0) };
        bundle.add(&name, "csv", crate::table::csv(group.iter().map(|(name, _)| *name), rows));
    }
    for (name, designs) in
        [("front", outcome.front().collect::<Vec<_>>()), ("kept", outcome.kept().collect())]
    {
        let Some(first) = designs.first() else { continue };
        let variables =
            || first.design().iter().filter(|(_, value)| value.is_number()).map(|(name, _)| name);
        let row = |member: &Outcome| {
            let values = variables().map(|name| member.design().number(name).unwrap_or(f64::NAN));
            member.objectives().iter().copied().chain(values).map(Into::into).collect()
        };
        bundle.add(
            name,
            "csv",
            crate::table::csv(
                outcome.model().objective_labels().chain(variables()),
                designs.iter().map(row),
            ),
        );
    }
}
