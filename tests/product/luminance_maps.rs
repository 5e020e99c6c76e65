//! Made-up maps of a 16×12 panel, as other programs wrote them.

use crate::support::{Project, number, repository};

/// Calibrates a panel of `scale` times 16×12 pixels, and gives σ/mean before it in percent.
fn spread(file: &str, scale: usize, keys: &str) -> f64 {
    let path = repository().join("tests/product/maps").join(file);
    let project = Project::with(&format!(
        "[panel]\nkind = 'amoled'\ncolumns = {}\nrows = {}\nchannels = 1\n[output]\nbits = 16\n\
         [uniformity]\nmeasurements = [{{ level = 192, file = '{}' }}]\n{keys}",
        16 * scale,
        12 * scale,
        path.display()
    ));
    let printed = project.ok("calibrate panel.toml -o out");
    assert!(!printed.contains("warning"), "{printed}");
    let spread = &project.json("out/report.json")["spread_percent_192"];
    // Rounding to 8 bits alone leaves this much.
    assert!(!file.ends_with("jpg") || number(&spread["after"]) > 0.3, "{printed}");
    number(&spread["before"])
}

#[test]
fn one_map_has_one_spread_in_every_kind_of_file() {
    for file in ["float.tif", "map.npy", "labelled.csv", "zones.csv"] {
        let spread = spread(file, 1, "");
        assert!((spread - 4.38).abs() < 0.005, "{file}: {spread}");
    }
}

#[test]
fn a_jpeg_is_taken_for_srgb() {
    let spread = spread("srgb.jpg", 1, "");
    assert!((spread - 8.3).abs() < 0.3, "{spread}");
}

#[test]
fn a_jpeg_with_coarse_colour_is_warned_of_only_for_a_colour_panel() {
    let path = repository().join("tests/product/maps/subsampled.jpg");
    for channels in [1, 3] {
        let project = Project::with(&format!(
            "[panel]\nkind = 'amoled'\ncolumns = 16\nrows = 12\nchannels = {channels}\n\
             [uniformity]\nmeasurements = [{{ level = 192, file = '{}' }}]",
            path.display()
        ));
        let printed = project.ok("calibrate panel.toml -o out");
        assert_eq!(printed.contains("colour at half the resolution"), channels == 3, "{printed}");
    }
}

#[test]
fn zones_make_a_block_map() {
    // Straight lines between independent readings keep two thirds of their spread, and more at the edges.
    let spread = spread("zones.csv", 4, "map = 'block'\nblock_size = 4");
    assert!((2.9..3.6).contains(&spread), "{spread}");
}
