//! The two plots: throughput against set size, and time against bits a key.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::text::keys_of;
use crate::{Heat, Measure, Race};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const FONT: &str = "sans-serif";
const SETS: [&str; 2] = ["u64", "urls"];
const OURS: RGBColor = RGBColor(0xd5, 0x3e, 0x00);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);

/// The contestants that are drawn. Okabe and Ito's colours, a few of them darkened for text.
const DRAWN: &[(&str, RGBColor, bool)] = &[
    // The flag says whether it also has a line in the plot against set size.
    ("keyrack", OURS, true),
    ("keyrack-compact", RGBColor(0xd9, 0x93, 0x00), true),
    ("keyrack-fast", RGBColor(0x8c, 0x1d, 0x18), true),
    ("keyrack-thorough", RGBColor(0x6a, 0x3d, 0x9a), false),
    ("phastr", RGBColor(0x00, 0x72, 0xb2), true),
    ("phastr-10", RGBColor(0x00, 0x72, 0xb2), false),
    ("lexindex", RGBColor(0x00, 0x9e, 0x73), true),
    ("phast+", RGBColor(0xbb, 0x60, 0x97), true),
    ("phast+wrap", RGBColor(0xbb, 0x60, 0x97), false),
    ("ptr_hash", RGBColor(0x20, 0x20, 0x20), true),
    ("ptr_hash-parts", RGBColor(0x20, 0x20, 0x20), false),
    ("ptr_hash-compact", RGBColor(0x20, 0x20, 0x20), false),
    ("boomphf", RGBColor(0x88, 0x88, 0x88), true),
];

/// Draws into `dir` each plot that the heats have figures for, and returns the files.
pub fn draw_plots(heats: &[Heat], dir: &Path) -> Result<Vec<PathBuf>> {
    let of_set = |set: &str| -> Vec<&Heat> {
        heats.iter().filter(|heat| heat.race == Race::Functions && heat.set == set).collect()
    };
    let mut files = Vec::new();
    let series: Vec<_> = SETS.map(of_set).into_iter().filter(|heats| heats.len() > 1).collect();
    if !series.is_empty() {
        files.push(dir.join("throughput.svg"));
        throughput(&series, &files[0])?;
    }
    let main: Vec<_> = SETS.into_iter().flat_map(of_set).filter(|h| h.keys == 10_000_000).collect();
    if !main.is_empty() {
        let path = dir.join("size-and-time.svg");
        size_and_time(&main, &path)?;
        files.push(path);
    }
    Ok(files)
}

fn canvas(path: &Path, width: u32, height: usize) -> Result<Area<'_>> {
    let root = SVGBackend::new(path, (width, height as u32)).into_drawing_area();
    root.fill(&WHITE)?;
    Ok(root)
}

fn frame<'a, 'b>(area: &'a Area<'b>, title: &str) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.caption(title, (FONT, 19)).margin(12).x_label_area_size(42).y_label_area_size(52);
    builder
}

fn throughput(series: &[Vec<&Heat>], path: &Path) -> Result<()> {
    let columns =
        [(Measure::Build, "build"), (Measure::Loop, "lookup loop"), (Measure::Batch, "batch")];
    let root = canvas(path, 1140, 40 + 340 * series.len())?;
    let (legend, body) = root.split_vertically(40);
    let lines = || DRAWN.iter().filter(|drawn| drawn.2);
    let mut x = 50;
    for (name, colour, _) in lines() {
        legend.draw(&PathElement::new([(x - 24, 22), (x - 6, 22)], colour.stroke_width(3)))?;
        legend.draw(&Text::new(*name, (x, 16), (FONT, 17).into_font().color(colour)))?;
        x += 9 * name.len() as i32 + 50;
    }
    let panels = series.iter().flat_map(|heats| columns.map(|column| (heats, column)));
    for (area, (heats, (measure, title))) in body.split_evenly((series.len(), 3)).iter().zip(panels)
    {
        let line = |name| -> Vec<(f64, f64)> {
            let point = |h: &&Heat| Some(((h.keys as f64).log10(), 1e3 / h.figure(name, measure)?));
            heats.iter().filter_map(point).collect()
        };
        let points: Vec<_> = lines().flat_map(|drawn| line(drawn.0)).collect();
        let Some((x, y)) = extent(&points) else { continue };
        let mut chart = frame(area, &format!("{}: {title}", heats[0].set))
            .build_cartesian_2d(x.start - 0.2..x.end + 0.2, 0.0..y.end * 1.05)?;
        let power = |x: &f64| if x.fract() == 0.0 { format!("1e{x}") } else { String::new() };
        (chart.configure_mesh().max_light_lines(0).bold_line_style(GRID).label_style((FONT, 15)))
            .x_labels(7)
            .x_label_formatter(&power)
            .y_label_formatter(&|y| format!("{y:.0}"))
            .x_desc("keys in the set")
            .y_desc("million keys a second")
            .draw()?;
        for (name, colour, _) in lines().rev() {
            let style = colour.filled().stroke_width(if *colour == OURS { 3 } else { 2 });
            chart.draw_series(LineSeries::new(line(name), style).point_size(3))?;
        }
    }
    Ok(root.present()?)
}

fn size_and_time(heats: &[&Heat], path: &Path) -> Result<()> {
    let columns = [(Measure::Build, "build"), (Measure::Loop, "lookup loop")];
    let root = canvas(path, 1140, 400 * heats.len())?;
    let panels = heats.iter().flat_map(|heat| columns.map(|column| (heat, column)));
    for (area, (heat, (measure, title))) in root.split_evenly((heats.len(), 2)).iter().zip(panels) {
        let point = |name| Some((heat.figure(name, Measure::Bits)?, heat.figure(name, measure)?));
        let mut dots: Vec<_> = DRAWN.iter().filter_map(|d| Some((point(d.0)?, d.0, d.1))).collect();
        // One far slower lookup would squeeze all the others into a line.
        let best = dots.iter().map(|dot| dot.0.1).fold(f64::MAX, f64::min);
        dots.retain(|dot| measure == Measure::Build || dot.0.1 < 5.0 * best);
        let points: Vec<_> = dots.iter().map(|dot| dot.0).collect();
        let Some((x, y)) = extent(&points) else { continue };
        let ticks = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 200, 300, 500, 1000].map(f64::from);
        let y = y.start / 1.4..y.end * 1.4;
        let ticks = ticks.into_iter().filter(|tick| y.contains(tick)).collect();
        let mut chart = frame(area, &format!("{}: {title}", keys_of(&heat.set, heat.keys)))
            .build_cartesian_2d(x.start - 0.8..x.end + 0.7, y.log_scale().with_key_points(ticks))?;
        (chart.configure_mesh().max_light_lines(0).bold_line_style(GRID).label_style((FONT, 15)))
            .y_label_formatter(&|y| format!("{y:.0}"))
            .x_desc("bits a key")
            .y_desc("ns a key (log scale)")
            .draw()?;
        let pixels: Vec<_> = points.iter().map(|point| chart.backend_coord(point)).collect();
        let mut taken: Vec<_> = pixels.iter().map(|&(x, y)| [x - 5, y - 5, x + 5, y + 5]).collect();
        for (&(_, name, colour), &pixel) in dots.iter().zip(&pixels) {
            root.draw(&Circle::new(pixel, 5, colour.filled()))?;
            let corner = place_label(pixel, name, &mut taken);
            root.draw(&Text::new(name, corner, (FONT, 15).into_font().color(&colour)))?;
        }
    }
    Ok(root.present()?)
}

/// The top left corner for a dot's label: the first place beside it that overlaps least.
fn place_label((x, y): (i32, i32), name: &str, taken: &mut Vec<[i32; 4]>) -> (i32, i32) {
    let (width, height) = (7 * name.len() as i32, 12);
    let (right, left, middle) = (x + 9, x - 9 - width, x - width / 2);
    let corners = [(right, -6), (left, -6), (middle, -20), (middle, 8)].into_iter().chain([
        (right, -16),
        (right, 4),
        (left, -16),
        (left, 4),
    ]);
    let overlap = |a: &[i32; 4], b: &[i32; 4]| {
        (a[2].min(b[2]) - a[0].max(b[0])).max(0) * (a[3].min(b[3]) - a[1].max(b[1])).max(0)
    };
    let best = corners
        .map(|(left, down)| [left, y + down, left + width, y + down + height])
        .min_by_key(|label| taken.iter().map(|other| overlap(label, other)).sum::<i32>())
        .expect("there are places");
    taken.push(best);
    (best[0], best[1])
}

fn extent(points: &[(f64, f64)]) -> Option<(Range<f64>, Range<f64>)> {
    let range = |axis: fn(&(f64, f64)) -> f64| {
        let values = || points.iter().map(axis);
        Some(values().reduce(f64::min)?..values().reduce(f64::max)?)
    };
    Some((range(|point| point.0)?, range(|point| point.1)?))
}
