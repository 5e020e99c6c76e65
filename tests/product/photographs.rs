//! From `patterns` through a made-up camera to `calibrate`, judged by the panel's true light.

use crate::camera::{CAMERA, Camera};
use crate::support::{Project, number, repository};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const CALIBRATE: &str = "calibrate panel.toml -o out";

/// A panel whose subpixels differ by 5 %, before a camera.
struct Bench {
    project: Project,
    camera: Camera,
    channels: usize,
    /// Each subpixel's light at grey 192. One in 300 is dead.
    truth: Vec<f64>,
    /// Light follows the gain to this power, which one grey cannot show.
    steepness: f64,
}

impl Bench {
    /// Writes the patterns, before any of the files that `keys` name exists.
    fn new(camera: Camera, channels: usize, keys: &str) -> Self {
        let [columns, rows] = camera.panel;
        let project = Project::with(&format!(
            "[panel]\nkind = 'amoled'\ncolumns = {columns}\nrows = {rows}\nchannels = {channels}\n\
             [output]\nbits = 16\n[control]\nbus = 'axi4lite'\n[uniformity]\n{keys}\n"
        ));
        project.ok("patterns panel.toml -o patterns");
        let mut random = ChaCha8Rng::seed_from_u64(7);
        let light = |at: usize| if at % 301 == 150 { 0.0 } else { random.gen_range(0.913..1.087) };
        Self {
            project,
            camera,
            channels,
            steepness: 1.0,
            truth: (0..columns * rows * channels).map(light).collect(),
        }
    }

    /// A monochrome panel, photographed into files of one `kind`.
    fn photographed(camera: Camera, kind: &str, keys: &str) -> Self {
        let files = format!(
            "registration = 'marks.{kind}'\nmeasurements = [{{ level = 192, file = 'grey.{kind}' }}]"
        );
        let bench = Self::new(camera, 1, &format!("{files}\n{keys}"));
        bench.shoot(camera, "registration", &format!("marks.{kind}"));
        bench.shoot(Camera { seed: 2, ..camera }, "grey_192", &format!("grey.{kind}"));
        bench
    }

    fn light(&self, pattern: &str) -> Vec<f64> {
        let picture = image::open(self.project.path(&format!("patterns/{pattern}.png"))).unwrap();
        let drives = picture.as_bytes().iter().map(|&code| (f64::from(code) / 192.0).powf(2.2));
        drives.zip(&self.truth).map(|(drive, own)| drive * own).collect()
    }

    fn shoot(&self, camera: Camera, pattern: &str, file: &str) {
        camera.save(&[camera.expose(Some(&self.light(pattern)))], &self.project.path(file));
    }

    /// Each subpixel's true light under the tables in `out`.
    fn corrected(&self) -> Vec<f64> {
        let tables = self.project.json("out/tables.json");
        let is_gain =
            |table: &&serde_json::Value| table["name"].as_str().unwrap().starts_with("pixel_gain");
        let gains = Vec::from_iter(tables["tables"].as_array().unwrap().iter().filter(is_gain));
        let gain =
            |at: usize| number(&gains[at % self.channels]["words"][at / self.channels]) / 32768.0;
        self.truth
            .iter()
            .enumerate()
            .map(|(at, light)| light * gain(at).powf(self.steepness))
            .collect()
    }

    /// The true σ/mean under those tables, in percent.
    fn spread(&self) -> f64 {
        let lit = Vec::from_iter(self.corrected().into_iter().filter(|&light| light > 0.0));
        let mean = lit.iter().sum::<f64>() / lit.len() as f64;
        let squares = lit.iter().map(|light| (light / mean - 1.0).powi(2));
        100.0 * (squares.sum::<f64>() / lit.len() as f64).sqrt()
    }

    /// Calibrates, and asserts that under 1 % is left, that the report says about as much, and that
    /// it warns only of this.
    #[track_caller]
    fn assert_even(&self, warning: Option<&str>) {
        let printed = self.project.ok(CALIBRATE);
        let (report, spread) = (self.project.json("out/report.json"), self.spread());
        let claimed = number(&report["spread_percent_192"]["after"]);
        println!("{spread:.2} % left, {claimed:.2} % claimed: {:?}", self.camera);
        assert!(spread < 1.0 && (0.5..3.0).contains(&(claimed / spread)), "{spread}\n{printed}");
        assert_eq!(
            report["warnings"].as_array().unwrap().len(),
            warning.iter().count(),
            "{printed}"
        );
        assert!(printed.contains(warning.unwrap_or("")), "{printed}");
    }
}

#[test]
fn any_view_of_any_panel_leaves_less_than_one_percent() {
    for camera in [
        CAMERA,
        Camera { degrees: -110.0, is_mirrored: true, distortion: -0.05, ..CAMERA },
        Camera {
            degrees: 180.0,
            keystone_degrees: 0.0,
            distortion: 0.0,
            pitch: 4.3,
            blur: 0.3,
            ..CAMERA
        },
        Camera { degrees: 45.0, is_round: false, spot: 0.9, blur: 1.2, ..CAMERA },
        Camera { panel: [16, 16], pitch: 11.0, degrees: 91.0, is_mirrored: true, ..CAMERA },
        Camera { panel: [64, 32], degrees: 3.0, modules: (16, 0.4), ..CAMERA },
    ] {
        let bench = Bench::photographed(camera, "png", "");
        bench.assert_even(None);
        let report = bench.project.json("out/report.json");
        let turn = number(&report["registration"]["rotation_degrees"]) - camera.degrees;
        assert!(turn.to_radians().cos() > 0.999, "{turn}");
        assert_eq!(report["registration"]["mirrored"], camera.is_mirrored);
        assert_eq!(
            report["registration"]["module_gaps"],
            if camera.modules.1 > 0.0 { 4 } else { 0 }
        );
        assert_eq!(
            report["dead_subpixels"],
            bench.truth.iter().filter(|&&light| light == 0.0).count()
        );
        assert!(bench.project.path("out/grid.png").exists());
    }
    Bench::photographed(CAMERA, "jpg", "").assert_even(None);
}

#[test]
fn colours_are_measured_with_either_kind_of_camera() {
    let camera = Camera { pitch: 6.0, exposure: 0.9, panel: [24, 20], ..CAMERA };
    let bench = Bench::new(
        camera,
        3,
        "registration = 'marks.png'\nmeasurements = [{ level = 192, file = ['red.png', 'green.png', 'blue.png'] }]",
    );
    bench.shoot(Camera { exposure: 0.5, ..camera }, "registration", "marks.png");
    for colour in ["red", "green", "blue"] {
        bench.shoot(camera, &format!("{colour}_192"), &format!("{colour}.png"));
    }
    bench.assert_even(None);

    let bench = Bench::new(
        camera,
        3,
        "registration = 'marks.tif'\nmeasurements = [{ level = 192, file = 'grey.tif' }]",
    );
    for (pattern, file) in [("registration", "marks.tif"), ("grey_192", "grey.tif")] {
        let plane = |plane: usize| {
            let light = bench.light(pattern).into_iter().enumerate();
            camera.expose(Some(&Vec::from_iter(
                light.map(|(at, light)| light * f64::from(at % 3 == plane)),
            )))
        };
        camera.save(&[0, 1, 2].map(plane), &bench.project.path(file));
    }
    bench.assert_even(None);
}

#[test]
fn the_lens_shading_is_divided_out_or_left_alone() {
    let camera = Camera { vignetting: 0.4, ..CAMERA };
    Bench::photographed(camera, "png", "").assert_even(Some("taken for the lens's vignetting"));
    let bench = Bench::photographed(camera, "png", "flat_field = 'flat.png'");
    camera.save(&[camera.expose(None)], &bench.project.path("flat.png"));
    bench.assert_even(None);
    for (rule, spreads) in [("keep", 0.0..1.0), ("correct", 2.0..9.0)] {
        let bench = Bench::photographed(camera, "png", &format!("shading = '{rule}'"));
        bench.project.ok(CALIBRATE);
        assert!(spreads.contains(&bench.spread()), "{rule}: {}", bench.spread());
    }
}

#[test]
fn a_dark_frame_and_repeats_rescue_a_dim_photograph() {
    let camera = Camera { exposure: 0.02, well: 40_000.0, ..CAMERA };
    let files = "[{ level = 192, files = ['1.png', '2.png', '3.png', '4.png'] }]";
    let bench = Bench::new(
        camera,
        1,
        &format!("registration = 'marks.png'\ndark_frame = 'dark.png'\nmeasurements = {files}"),
    );
    bench.shoot(Camera { exposure: 0.6, ..camera }, "registration", "marks.png");
    bench.shoot(Camera { seed: 9, ..camera }, "black", "dark.png");
    (1..=4).for_each(|seed| {
        bench.shoot(Camera { seed, ..camera }, "grey_192", &format!("{seed}.png"))
    });
    bench.assert_even(None);
    bench.shoot(Camera { exposure: 0.03, ..camera }, "grey_192", "3.png");
    assert!(bench.project.exits(2, CALIBRATE).contains("3.png: is brighter or darker"));
}

#[test]
fn a_camera_that_moved_is_followed_or_refused() {
    for camera in [CAMERA, Camera { is_round: false, spot: 1.2, ..CAMERA }] {
        let bench = Bench::photographed(camera, "png", "");
        for offset in [[0.6, -0.3], [1.7, 0.8]] {
            bench.shoot(Camera { offset, ..camera }, "grey_192", "grey.png");
            bench.assert_even(Some("the camera moved"));
        }
        bench.shoot(Camera { keystone_degrees: -30.0, ..camera }, "grey_192", "grey.png");
        assert!(bench.project.exits(2, CALIBRATE).contains("from a tripod"));
    }
}

#[test]
fn a_camera_that_moved_far_never_passes_for_followed() {
    let bench = Bench::photographed(Camera { offset: [-4.0, 0.0], ..CAMERA }, "png", "");
    for across in [1.0, 3.0, 6.0] {
        bench.shoot(Camera { offset: [across, 0.0], ..CAMERA }, "grey_192", "grey.png");
        let arguments = Vec::from_iter(CALIBRATE.split(' '));
        let printed = bench.project.run(env!("CARGO_BIN_EXE_paneldrive"), &arguments).text;
        let is_told = printed.contains("from a tripod") || printed.contains("taken again");
        assert!(is_told || bench.spread() < 1.0, "{across}: {printed}");
    }
}

#[test]
fn a_focus_that_changed_is_made_up_for_and_warned_of() {
    for (marks, grey, cause) in [(2.0, 0.6, "is sharper than"), (0.6, 1.6, "is more blurred than")]
    {
        let bench = Bench::photographed(Camera { blur: marks, ..CAMERA }, "png", "");
        bench.shoot(Camera { blur: grey, ..CAMERA }, "grey_192", "grey.png");
        let printed = bench.project.ok(CALIBRATE);
        assert!(printed.contains(cause) && bench.spread() < 1.5, "{}: {printed}", bench.spread());
    }
}

#[test]
fn poor_photographs_are_warned_of_or_refused() {
    for (camera, status, cause) in [
        (Camera { pitch: 2.6, ..CAMERA }, 0, "few camera pixels"),
        (Camera { pitch: 1.6, ..CAMERA }, 2, "camera pixels"),
        (Camera { blur: 2.8, ..CAMERA }, 0, "focus more sharply"),
        (Camera { exposure: 1.2, ..CAMERA }, 0, "pixels are clipped"),
        (Camera { bands: 0.06, ..CAMERA }, 0, "has bands"),
        (Camera { well: 40.0, ..CAMERA }, 0, "too noisy"),
    ] {
        let printed = Bench::photographed(camera, "png", "").project.exits(status, CALIBRATE);
        assert!(printed.contains(cause), "{cause}: {printed}");
    }
    let bench = Bench::photographed(CAMERA, "png", "");
    bench.shoot(CAMERA, "grey_192", "marks.png");
    let printed = bench.project.exits(2, CALIBRATE);
    assert!(printed.contains("does not show the registration picture"), "{printed}");
}

#[test]
fn a_capture_without_a_registration_must_be_square_to_the_panel() {
    let upright =
        Camera { degrees: 0.0, keystone_degrees: 0.0, distortion: 0.0, has_room: false, ..CAMERA };
    for (degrees, spot) in [(1.0, 0.65), (1.0, 1.2), (-20.0, 0.65)] {
        let camera = Camera { degrees, spot, is_round: false, pitch: 6.0, ..upright };
        let bench = Bench::new(camera, 1, "measurements = [{ level = 192, file = 'grey.png' }]");
        bench.shoot(camera, "grey_192", "grey.png");
        assert!(bench.project.ok(CALIBRATE).contains("askew"), "{camera:?}");
    }
    let camera = Camera { pitch: 6.0, offset: [0.0; 2], ..upright };
    let bench = Bench::new(camera, 1, "measurements = [{ level = 192, file = 'grey.png' }]");
    bench.shoot(camera, "grey_192", "grey.png");
    let printed = bench.project.ok(CALIBRATE);
    assert!(!printed.contains("warning") && bench.spread() < 1.0, "{printed}");
    for (file, cause) in [("rotated.png", "askew"), ("moire.png", "moiré")] {
        let path = repository().join("tests/product/maps").join(file);
        let keys = format!("measurements = [{{ level = 192, file = '{}' }}]", path.display());
        let project = Bench::new(Camera { panel: [32, 32], ..CAMERA }, 1, &keys).project;
        assert!(project.ok(CALIBRATE).contains(cause), "{file}");
        assert!(number(&project.json("out/report.json")["spread_percent_192"]["after"]) > 3.0);
    }
}

#[test]
fn verifying_reports_what_is_left_and_refines_the_gains() {
    let bench = Bench { steepness: 1.4, ..Bench::photographed(CAMERA, "png", "") };
    let (project, verify) = (&bench.project, format!("{CALIBRATE} --verify"));
    project.ok(CALIBRATE);
    for round in 1..=2 {
        let (before, camera) = (bench.spread(), Camera { seed: 10 + round, ..CAMERA });
        camera.save(
            &[camera.expose(Some(&bench.corrected()))],
            &project.path(&format!("{round}.png")),
        );
        project.ok(&format!("{verify} {}{round}.png", if round == 1 { "" } else { "192=" }));
        let seen = number(&project.json("out/report.json")["verified_spread_percent_192"]);
        assert!((0.9..2.0).contains(&(seen / before)), "{seen} seen of {before}");
        assert!(bench.spread() < (before / 2.0).max(0.6), "{before} → {}", bench.spread());

        let tables = project.read("out/tables.json");
        project.write(
            "panel.toml",
            project.read("panel.toml") + &project.read("out/verification.toml"),
        );
        project.ok(CALIBRATE);
        assert!(project.read("out/tables.json") == tables);
    }
    bench.shoot(CAMERA, "grey_192", "again.png");
    assert!(project.exits(2, &format!("{verify} again.png")).contains("without correction"));
    assert!(project.exits(2, &format!("{verify} 2.png")).contains("used already"));
}

/// Photographs that users keep must still register.
#[test]
fn the_registration_picture_never_changes() {
    let sums = [[8, 8], [16, 16], [64, 32], [64, 64], [200, 200], [640, 480]].map(|panel| {
        let project = Bench::new(Camera { panel, ..CAMERA }, 1, "").project;
        let picture = image::open(project.path("patterns/registration.png")).unwrap();
        (0u64..).zip(picture.as_bytes()).filter(|at| *at.1 > 0).map(|at| at.0).sum::<u64>()
    });
    assert_eq!(sums, [355, 2531, 101609, 232859, 17981804, 594669934]);
}
