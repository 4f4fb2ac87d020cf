//! Throughput against size, as SVG: a panel for each figure, and in it a line for each contestant.

use std::ops::Range;

use anyhow::Result;
use keyrack_builder::Preset;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::results::{LOOKUPS, Point};
use super::timing::Time;

const FONT: &str = "sans-serif";
/// The characters of a title that fit. A longer one loses its start, as a path's end says most.
const LONGEST_TITLE: usize = 90;
const GRID: RGBColor = RGBColor(0xdd, 0xdd, 0xdd);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// One contestant's times in one panel.
struct Line {
    preset: Preset,
    /// Of a build.
    threads: Option<usize>,
    /// By the number of keys, as a power of ten.
    times: Vec<(f64, Time)>,
}

/// Draws at least one point, given in order of size.
pub fn draw(title: &str, points: &[Point]) -> Result<String> {
    let builds = lines(points, |point| point.build.map(|it| (Some(it.threads), it.time)));
    let lookups: [_; LOOKUPS.len()] =
        std::array::from_fn(|at| lines(points, |point| Some((None, point.lookups[at]))));
    let first = power(&points[0]).floor();
    let powers = first..power(&points[points.len() - 1]).ceil().max(first + 1.0);

    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (1140, 700)).into_drawing_area();
    root.fill(&WHITE)?;
    let areas = root.margin(10, 0, 0, 0).titled(&as_text(title), (FONT, 22))?.split_evenly((2, 3));
    // The lookups share a scale, and fill the two columns on the left.
    let top = highest(lookups.iter().flatten());
    for ((lines, (_, name)), at) in lookups.iter().zip(LOOKUPS).zip([0, 1, 3, 4]) {
        draw_panel(&areas[at], name, lines, (&powers, top))?;
    }
    if !builds.is_empty() {
        draw_panel(&areas[2], "build", &builds, (&powers, highest(builds.iter())))?;
    }
    draw_legend(&areas[if builds.is_empty() { 2 } else { 5 }], points)?;
    root.present()?;
    drop((areas, root));
    Ok(svg)
}

/// The lines of one figure. `time` gives a point's threads, if they matter, and its time.
fn lines(points: &[Point], time: impl Fn(&Point) -> Option<(Option<usize>, Time)>) -> Vec<Line> {
    let mut lines = Vec::<Line>::new();
    for (point, (threads, time)) in points.iter().filter_map(|point| Some((point, time(point)?))) {
        let (preset, entry) = (point.preset, (power(point), time));
        match lines.iter_mut().find(|line| (line.preset, line.threads) == (preset, threads)) {
            Some(line) if line.times.contains(&entry) => {}
            Some(line) => line.times.push(entry),
            None => lines.push(Line { preset, threads, times: vec![entry] }),
        }
    }
    // One preset's builds can be equally quick, so keep them apart.
    lines.sort_by_key(|line| line.threads);
    lines
}

fn power(point: &Point) -> f64 {
    (point.keys as f64).log10()
}

/// Millions of keys a second, in the best round and at the end of the spread.
fn rates(time: Time) -> (f64, f64) {
    (1e3 / time.best, 1e3 / time.best / (1.0 + time.spread))
}

fn highest<'a>(lines: impl Iterator<Item = &'a Line>) -> f64 {
    lines.flat_map(|line| &line.times).map(|&(_, time)| rates(time).0).fold(0.0, f64::max)
}

/// Colours that stay apart for colour-blind readers, from Okabe and Ito.
fn colour(preset: Preset) -> RGBColor {
    match preset {
        Preset::Fast => RGBColor(0xd5, 0x5e, 0x00),
        Preset::Compact => RGBColor(0x00, 0x9e, 0x73),
        _ => RGBColor(0x00, 0x72, 0xb2),
    }
}

fn draw_panel(
    area: &Area<'_>,
    name: &str,
    lines: &[Line],
    (powers, top): (&Range<f64>, f64),
) -> Result<()> {
    let span = powers.end - powers.start;
    let whole: Vec<f64> = (powers.start as u32..=powers.end as u32).map(f64::from).collect();
    let across = powers.start - span / 8.0..powers.end + span / 8.0;
    let mut chart = (ChartBuilder::on(area).caption(name, (FONT, 18)).margin(14))
        .x_label_area_size(42)
        .y_label_area_size(56)
        .build_cartesian_2d(across, 0.0..top * 1.1)?;
    let is_whole = |power: &f64| whole.iter().any(|whole| (whole - power).abs() < 1e-6);
    (chart.configure_mesh().max_light_lines(0).bold_line_style(GRID).label_style((FONT, 15)))
        .x_labels(whole.len())
        .x_label_formatter(&|power| {
            if is_whole(power) { format!("1e{power:.0}") } else { "".into() }
        })
        .y_labels(6)
        .y_label_formatter(&|rate| format!("{}", (rate * 1e6).round() / 1e6))
        .x_desc("keys")
        .y_desc("million keys a second")
        .draw()?;
    for (number, line) in lines.iter().enumerate() {
        // The lines stand a little apart, so that equal times do not hide each other.
        let aside = ((number as f64 + 0.5) / lines.len() as f64 - 0.5) * span;
        let aside = aside * (0.03 * lines.len() as f64).min(0.18);
        let spots = || line.times.iter().map(|&(power, time)| (power + aside, rates(time)));
        let colour = colour(line.preset);
        let bar = |(x, (best, end))| {
            PathElement::new([(x, best), (x, end)], colour.mix(0.4).stroke_width(6))
        };
        chart.draw_series(spots().map(bar))?;
        let best = || spots().map(|(x, (best, _))| (x, best));
        chart.draw_series(LineSeries::new(best(), colour.stroke_width(2)))?;
        let label = line.threads.map_or(String::new(), |threads| threads.to_string());
        let radius = if label.is_empty() { 4 } else { 5 + 2 * label.len() as i32 };
        let style = (FONT, 13).into_font().color(&WHITE).pos(Pos::new(HPos::Center, VPos::Center));
        chart.draw_series(best().map(|spot| Circle::new(spot, radius, colour.filled())))?;
        let labelled = best().filter(|_| !label.is_empty());
        chart.draw_series(labelled.map(|spot| Text::new(label.clone(), spot, style.clone())))?;
    }
    Ok(())
}

/// Names each preset, with its size at the most keys.
fn draw_legend(area: &Area<'_>, points: &[Point]) -> Result<()> {
    let style = TextStyle::from((FONT, 16)).pos(Pos::new(HPos::Left, VPos::Center));
    let most = points[points.len() - 1].keys;
    let mut largest: Vec<_> = points.iter().filter(|point| point.keys == most).collect();
    largest.dedup_by_key(|point| point.preset);
    let mut y = 60;
    for point in largest {
        area.draw(&PathElement::new([(40, y), (68, y)], colour(point.preset).stroke_width(3)))?;
        let name = format!("{}, {:.2} bits a key", point.preset.name(), point.bits_per_key);
        area.draw_text(&name, &style, (78, y))?;
        y += 26;
    }
    let threads = points[0].build.map(|_| "A number in a dot is the build's threads.");
    let notes =
        ["Higher is better. A dot is the best round.", "Its bar covers three rounds in four."];
    for (note, y) in notes.into_iter().chain(threads).zip((y + 14..).step_by(24)) {
        area.draw_text(note, &style, (40, y))?;
    }
    Ok(())
}

/// plotters escapes markup. This escapes the characters that XML does not allow at all.
fn as_text(title: &str) -> String {
    let text = keyrack_input::printable(title.as_bytes());
    let text = text.replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}");
    match text.char_indices().nth_back(LONGEST_TITLE) {
        Some((cut, _)) => format!("...{}", &text[cut..]),
        None => text,
    }
}
