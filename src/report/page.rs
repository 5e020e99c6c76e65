//! A report as one HTML page that needs no other file.

use html_escape::encode_quoted_attribute as escape;

use super::map::{Map, NO_VALUE, Scale};
use super::{Block, Figure, Picture, Plot, Report};
use crate::Result;

const STYLE: &str = include_str!("page.css");

pub(super) fn render(report: &Report) -> Result<String> {
    let title = escape(&report.title);
    let summary = each(&report.summary, "<p>", "</p>");
    let warnings = each(&report.warnings, "<p class=\"warning\"><b>Warning.</b> ", "</p>");
    let notes = each(&report.notes, "<p class=\"note\">", "</p>");
    let figures: String = report.figures.iter().map(figure).collect();
    let compares = report.figures.iter().any(|figure| figure.before.is_some());
    let arrows =
        if compares { "<p class=\"key\">An arrow leads from before to after.</p>" } else { "" };
    let blocks = report.blocks.iter().map(block).collect::<Result<Vec<_>>>()?.join("\n");
    let version = env!("CARGO_PKG_VERSION");
    Ok(format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<header><h1>{title}</h1>{summary}</header>
<main>
{warnings}<dl>{figures}</dl>{arrows}{notes}
{blocks}
</main>
<footer>Made by paneldrive {version}. The figures are also in report.json.</footer>
</body>
</html>
"#
    ))
}

/// Every text, escaped, between two pieces of markup.
fn each(texts: &[String], open: &str, close: &str) -> String {
    texts.iter().map(|text| format!("{open}{}{close}", prose(text))).collect()
}

/// Escaped text in which the keys between backquotes are set as code.
fn prose(text: &str) -> String {
    if text.matches('`').count() % 2 == 1 {
        return escape(text).into_owned();
    }
    let pieces = text.split('`').map(escape).zip([("", ""), ("<code>", "</code>")].iter().cycle());
    pieces.map(|(piece, (open, close))| format!("{open}{piece}{close}")).collect()
}

fn figure(figure: &Figure) -> String {
    let [before, value, unit] = figure.shown().map(|text| escape(&text).into_owned());
    let label = escape(&figure.label);
    format!(
        "<div><dt>{label}</dt><dd><span>{before}</span><b>{value}</b> <small>{unit}</small></dd></div>"
    )
}

fn block(block: &Block) -> Result<String> {
    let (title, body) = match block {
        Block::Paragraph(text) => return Ok(format!("<p>{}</p>", prose(text))),
        Block::Pictures { title, pictures, small } => (title, row(pictures, *small)?),
        Block::Maps { title, unit, maps } => (title, scaled_maps(maps, unit)?),
        Block::Plot(drawing) => (&drawing.title, plot(drawing)?),
        Block::Table { title, header, rows } => {
            let rows: String = rows
                .iter()
                .map(|row| format!("<tr>{}</tr>\n", each(row, "<td>", "</td>")))
                .collect();
            let header = each(header, "<th>", "</th>");
            (title, format!("<div class=\"table\"><table><tr>{header}</tr>\n{rows}</table></div>"))
        }
    };
    Ok(format!("<h2>{}</h2>\n{body}", escape(title)))
}

fn row(pictures: &[Picture], small: bool) -> Result<String> {
    let mut html = format!("<div class=\"{}\">", if small { "gallery" } else { "pictures" });
    for picture in pictures {
        let (caption, url) = (escape(&picture.caption), picture.data_url()?);
        let class = if picture.is_coarse() { " class=\"coarse\"" } else { "" };
        // A panel of one row or column would otherwise be a hairline.
        let aspect = picture.aspect().clamp(0.125, 16.0);
        html += &format!(
            "<figure style=\"--aspect:{aspect:.4}\"><img{class} alt=\"{caption}\" src=\"{url}\">\
             <figcaption>{caption}</figcaption></figure>\n"
        );
    }
    Ok(html + "</div>")
}

fn scaled_maps(maps: &[Map], unit: &str) -> Result<String> {
    let scale = Scale::covering(maps);
    let pictures: Vec<Picture> = maps.iter().map(|map| map.for_page(&scale)).collect();
    let colours: Vec<String> = scale.steps(17).map(|(_, colour)| css(colour)).collect();
    let labels: Vec<String> = scale.steps(5).map(|(label, _)| label).collect();
    let gaps =
        if maps.iter().any(Map::has_gaps) { swatch("no value", NO_VALUE) } else { String::new() };
    Ok(format!(
        "{}<div class=\"scale\"><div class=\"bar\" style=\"background:linear-gradient(90deg,{})\"></div>\
         <div class=\"ticks\">{}</div><div class=\"legend\"><span>{}</span>{gaps}</div></div>",
        row(&pictures, false)?,
        colours.join(","),
        each(&labels, "<span>", "</span>"),
        escape(unit),
    ))
}

fn plot(plot: &Plot) -> Result<String> {
    let legend: String = plot.legend().map(|(name, colour)| swatch(name, colour)).collect();
    Ok(format!("<div class=\"plot\">{}<div class=\"legend\">{legend}</div></div>", plot.svg()?))
}

fn swatch(name: &str, colour: [u8; 3]) -> String {
    format!("<span><i style=\"background:{}\"></i>{}</span>", css(colour), escape(name))
}

fn css([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
