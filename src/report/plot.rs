//! Line plots, scatter plots and histograms, drawn as SVG.

use plotters::prelude::*;

use super::number::{extent, on_scale, readable};
use crate::{Error, Result};

const HISTOGRAM_BINS: usize = 64;

/// Colours that stay apart for colour-blind readers: first for "before", second for "after".
const PALETTE: [[u8; 3]; 7] = [
    [213, 94, 0],
    [0, 114, 178],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [90, 90, 90],
];

/// A plot. Its curves are coloured in order: orange (use it for "before"), blue, green, and so on.
/// A curve whose name ends in red, green or blue has that colour.
#[derive(Debug, Clone)]
pub(crate) struct Plot {
    pub(super) title: String,
    x_label: String,
    y_label: String,
    log_y: bool,
    curves: Vec<Curve>,
}

#[derive(Debug, Clone)]
struct Curve {
    name: String,
    style: Style,
    points: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Style {
    Line,
    Dots,
    Bars,
}

impl Plot {
    /// A point at which a line is broken.
    pub const GAP: (f64, f64) = (f64::NAN, f64::NAN);

    /// An empty plot. Put units in the axes' labels.
    pub fn new(title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        let (x_label, y_label) = (x_label.into(), y_label.into());
        Self { title: title.into(), x_label, y_label, log_y: false, curves: Vec::new() }
    }

    /// Histograms of several named sets of values over the same bins. NaN is left out.
    pub fn histogram(title: impl Into<String>, x_label: &str, sets: &[(&str, &[f64])]) -> Self {
        let (low, high) = extent(sets.iter().flat_map(|(_, values)| *values).copied());
        let width = (high - low) / HISTOGRAM_BINS as f64;
        sets.iter().fold(Self::new(title, x_label, "Count"), |plot, (name, values)| {
            let mut counts = [0.0; HISTOGRAM_BINS];
            for value in values.iter().filter(|value| value.is_finite()) {
                counts[(((value - low) / width) as usize).min(HISTOGRAM_BINS - 1)] += 1.0;
            }
            let edge = |bin: usize| low + bin as f64 * width;
            let tops = (0..HISTOGRAM_BINS)
                .flat_map(|bin| [(edge(bin), counts[bin]), (edge(bin + 1), counts[bin])]);
            plot.with(name, Style::Bars, [(low, 0.0)].into_iter().chain(tops).chain([(high, 0.0)]))
        })
    }

    /// Adds a line through (x, y) points.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Style::Line, points)
    }

    /// Adds a line through values at x = 0, 1, 2 and so on.
    pub fn series<T: Into<f64>>(self, name: &str, values: impl IntoIterator<Item = T>) -> Self {
        self.line(name, values.into_iter().enumerate().map(|(x, y)| (x as f64, y.into())))
    }

    /// Adds unconnected (x, y) points, such as measurements.
    pub fn dots(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Style::Dots, points)
    }

    /// Makes the y axis logarithmic; points at or below zero are left out.
    pub fn log_y(self) -> Self {
        Self { log_y: true, ..self }
    }

    fn with(
        mut self,
        name: &str,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.curves.push(Curve { name: name.into(), style, points: Vec::from_iter(points) });
        self
    }

    /// Each curve's name and colour.
    pub(super) fn legend(&self) -> impl Iterator<Item = (&str, [u8; 3])> {
        self.curves.iter().zip(PALETTE.into_iter().cycle()).map(|(curve, in_turn)| {
            let colour = match curve.name.to_lowercase().rsplit(' ').next() {
                Some("red") => PALETTE[0],
                Some("green") => PALETTE[2],
                Some("blue") => PALETTE[1],
                _ => in_turn,
            };
            (curve.name.as_str(), colour)
        })
    }

    pub(super) fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg)
            .map_err(|cause| Error::failed(format!("cannot draw \"{}\": {cause}", self.title)))?;
        Ok(svg)
    }

    fn draw(
        &self,
        svg: &mut String,
    ) -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let place = |&(x, y): &(f64, f64)| (x, if self.log_y { y.log10() } else { y });
        let placed = |curve: &Curve| Vec::from_iter(curve.points.iter().map(place));
        let curves: Vec<_> = self.curves.iter().map(placed).collect();
        let is_gap = |(x, y): &(f64, f64)| !(x.abs() < 1e100 && y.abs() < 1e100);
        let shown = || curves.iter().flatten().filter(|point| !is_gap(point));
        let (left, right) = extent(shown().map(|point| point.0));
        let (low, high) = extent(shown().map(|point| point.1));
        let room = (high - low) * 0.05;
        let bottom = if low == 0.0 { low } else { low - room };
        let y_label =
            |&y: &f64| if self.log_y { readable(10f64.powf(y)) } else { on_scale(y, high - low) };
        // No more labels than decades, so that they fall on powers of ten.
        let span = high + room - bottom;
        let y_labels = if self.log_y && span > 2.0 { (span as usize + 1).min(8) } else { 8 };

        let area = SVGBackend::with_string(svg, (900, 360)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(10)
            .margin_right(28)
            .x_label_area_size(48)
            .y_label_area_size(84)
            .build_cartesian_2d(left..right, bottom..high + room)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 231, 235))
            .axis_style(RGBColor(140, 146, 156))
            .label_style(("sans-serif", 16))
            .y_labels(y_labels)
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .x_label_formatter(&|&x| on_scale(x, right - left))
            .y_label_formatter(&y_label)
            .draw()?;
        for ((points, curve), (_, [red, green, blue])) in
            curves.iter().zip(&self.curves).zip(self.legend())
        {
            let colour = RGBColor(red, green, blue);
            for piece in points.split(is_gap).filter(|piece| !piece.is_empty()) {
                if curve.style == Style::Bars {
                    chart.draw_series([Polygon::new(piece, colour.mix(0.25))])?;
                }
                let piece = piece.iter().copied();
                match curve.style {
                    Style::Dots => {
                        chart.draw_series(piece.map(|at| Circle::new(at, 3, colour.filled())))?
                    }
                    _ => chart.draw_series(LineSeries::new(piece, colour.stroke_width(2)))?,
                };
            }
        }
        area.present()
    }
}
