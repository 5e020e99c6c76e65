//! The whole controller against the model of a wall.

use super::{Plan, Watch};
use crate::Frame;
use crate::config::{Config, Hub75Setup};
use crate::cores::control::RegisterPort;
use crate::cores::outputs::hub75::{Light, REFRESHES, UNITY};
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::panel::hub75::Recording;
use crate::sim::{Pauses, Rig};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// `rest` follows `[hub75]`, with `; ` between its lines.
fn text([columns, rows]: [usize; 2], rest: &str) -> String {
    let rest = rest.replace("; ", "\n");
    format!("[panel]\nkind = 'hub75'\ncolumns = {columns}\nrows = {rows}\n[hub75]\n{rest}")
}

fn plan(size: [usize; 2], rest: &str) -> Plan {
    let config = Config::parse(&text(size, rest)).unwrap_or_else(|error| panic!("{error}"));
    config.setup_as::<Hub75Setup>().unwrap().plan.clone()
}

fn watch(plan: &Plan) -> Watch<'_> {
    Watch::new(plan, Rig::new(plan).unwrap()).unwrap()
}

fn painted(plan: &Plan, code: impl FnMut(usize, usize, usize) -> u16) -> Frame {
    Frame::from_fn(plan.common.format.columns, plan.common.format.rows, 3, code)
}

fn noise(plan: &Plan, seed: u64) -> Frame {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    painted(plan, |_, _, _| random.gen_range(0..300).min(255))
}

/// Shows `picture` for `count` refreshes, each of which must equal the integer model.
fn show(watch: &mut Watch, plan: &Plan, picture: &Frame, count: usize) -> Vec<Recording> {
    watch.send(picture).unwrap();
    watch.check(&plan.apply(picture, None), &plan.output.light, count).unwrap()
}

fn amps(watch: &Watch, refresh: &Recording) -> f64 {
    0.02 * refresh.on_clocks(&watch.wiring).iter().sum::<u64>() as f64 / refresh.clocks as f64
}

#[test]
fn a_64_by_64_panel_has_its_rate_its_light_and_its_greys() {
    let tile = |pixel: usize| pixel / 256 * 16 + pixel % 64 / 4;
    let tiles = Frame::from_fn(64, 64, 3, |x, y, _| tile(64 * y + x) as u16);
    let [power, cie] =
        ["2.2", "'cie'"].map(|gamma| plan([64, 64], &format!("[input]; gamma = {gamma}")));
    let mut watch = watch(&power);
    let refresh = &show(&mut watch, &power, &tiles, 1)[0];
    assert!(refresh.clocks <= 50_000_000 / 400);
    assert!(refresh.pulses.iter().all(|pulse| pulse.clocks >= 6));
    let white = refresh.on_clocks(&watch.wiring)[3 * 4095];
    assert!(32.0 * white as f64 >= 0.8 * refresh.clocks as f64);

    let [power, cie] = [power.clone(), cie].map(|plan| {
        let (mut greys, drive) = ([0.0; 256], plan.apply(&tiles, None));
        for refresh in 0..REFRESHES {
            let steps = plan.output.steps(&drive, &plan.output.light, refresh).codes;
            (0..4096).for_each(|pixel| greys[tile(pixel)] += f64::from(steps[3 * pixel]));
        }
        greys
    });
    assert!(power[7..].is_sorted_by(|a, b| a < b) && cie.is_sorted_by(|a, b| a < b));
    let error = |code: usize| power[code] / power[255] / (code as f64 / 255.0).powf(2.2) - 1.0;
    assert!((32..256).all(|code| error(code).abs() < 0.02));
}

#[test]
fn the_dither_follows_the_model_through_a_whole_round() {
    let plan = plan([4, 8], "refresh_hz = 40000; planes = 4");
    show(&mut watch(&plan), &plan, &noise(&plan, 9), REFRESHES + 1);
}

const QUICK: &str = "refresh_hz = 9000; planes = 3";

#[test]
fn every_wall_shows_each_pixel_in_its_place() {
    let mut walls = Vec::new();
    for (at, start) in ["top_right", "top_left", "bottom_right", "bottom_left"].iter().enumerate() {
        for (turn, layout) in ["straight", "serpentine", "serpentine_upright"].iter().enumerate() {
            let (rotation, chains) = (90 * ((at + turn) % 4), [1, 2, 12, 4][(at + 2 * turn) % 4]);
            let keys = format!(
                "module_columns = 4; module_rows = 4; chain_start = '{start}'; chain_layout = '{layout}'; \
                 rotation = {rotation}; chains = {chains}"
            );
            walls.push((if rotation % 180 == 0 { [12, 16] } else { [16, 12] }, keys));
        }
    }
    for (block, stripe, reversed) in [
        (16, "upper", false),
        (8, "lower", false),
        (4, "lower", true),
        (1, "upper", false),
        (2, "upper", true),
    ] {
        let keys =
            format!("block = {block}; later_stripe = '{stripe}'; reverse_upper = {reversed}");
        walls.push(([32, 20], format!("module_columns = 16; scan = 5; rotation = 180; {keys}")));
    }
    for (size, keys) in walls {
        let plan = plan(size, &format!("{QUICK}; {keys}"));
        show(&mut watch(&plan), &plan, &noise(&plan, 1), 1);
    }
}

/// The seats that other drivers give these pixels.
#[test]
fn the_usual_chain_and_the_outdoor_formula_are_as_published() {
    let seat = |size, keys: &str, pixel| {
        let seat = plan(size, keys).output.wall.seat(pixel);
        (seat.half, seat.address, seat.position)
    };
    assert_eq!(seat([128, 32], "module_columns = 64", [70, 17]), (1, 1, 70));
    let folded = "module_rows = 32; chain_layout = 'serpentine'";
    assert_eq!(
        [[0, 0], [0, 32]].map(|pixel| seat([64, 64], folded, pixel)),
        [(0, 0, 64), (1, 15, 63)]
    );
    assert_eq!(
        [[3, 1], [3, 13]].map(|pixel| seat([32, 16], "scan = 4", pixel)),
        [(0, 1, 35), (1, 1, 3)]
    );
    let spiral = "scan = 4; block = 8; later_stripe = 'lower'; reverse_upper = true";
    assert_eq!(
        [[9, 0], [9, 4]].map(|pixel| seat([32, 16], spiral, pixel)),
        [(0, 0, 22), (0, 0, 25)]
    );
    assert_eq!(seat([32, 64], "rotation = 90", [0, 0]), (0, 0, 63));
}

#[test]
fn a_table_gives_any_mapping_and_a_wrong_one_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map.csv");
    let keys =
        format!("{QUICK}; scan = 2; module_columns = 4; mapping_file = '{}'", path.display());
    let row = |pixel: usize| {
        format!("{},{},{},{}\n", pixel % 4, pixel / 4, pixel * 37 % 64 / 16, pixel * 37 % 16)
    };
    let table = format!("x,y,line,position\n{}", String::from_iter((0..64).map(row)));
    std::fs::write(&path, &table).unwrap();
    let plan = plan([8, 16], &keys);
    show(&mut watch(&plan), &plan, &noise(&plan, 2), 1);
    for (from, to, reason) in [
        ("\n1,0,2,5\n", "\n", "no row for the pixel at x = 1, y = 0"),
        ("\n1,0,2,5\n", "\n1,0,0,0\n", "used twice"),
        ("\n1,0,2,5\n", "\n0,0,2,5\n", "listed twice"),
        ("\n1,0,2,5\n", "\n1,0,4,5\n", "from 0 to 3"),
    ] {
        std::fs::write(&path, table.replace(from, to)).unwrap();
        let error = Config::parse(&text([8, 16], &keys)).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

const PROTOCOLS: [([usize; 2], &str); 7] = [
    ([16, 8], "row_addressing = 'one_cold'; chip = 'fm6126a'; colour_order = 'gbr'"),
    ([16, 12], "row_addressing = 'shift_ab'; chip = 'fm6127'; clock_edge = 'falling'"),
    ([16, 12], "row_addressing = 'shift_ac'; chip = 'icn2038s'; shift_mhz = 17"),
    ([2, 40], "row_addressing = 'sm5266'; row_step_ns = 20; colour_order = 'bgr'"),
    (
        [3, 16],
        "row_addressing = 'sm5368'; shift_mhz = 10; brightness = 0.4; [uniformity]; map = 'codebook'; map_bits = 2; [uniformity.synthetic]",
    ),
    ([1, 2], "passes = 8; blank_ns = 1; latch_ns = 1; settle_ns = 1; shortest_pulse_ns = 1"),
    (
        [8, 8],
        "module_columns = 4; chains = 2; current_limit_a = 0.3; [uniformity]; map = 'module'; [uniformity.synthetic]",
    ),
];

#[test]
fn every_row_driver_chip_colour_order_and_clock_edge_works() {
    for (size, keys) in PROTOCOLS {
        let plan = plan(size, &format!("refresh_hz = 5000; {keys}"));
        let mut watch = watch(&plan);
        (3..5).for_each(|seed| drop(show(&mut watch, &plan, &noise(&plan, seed), 2)));
        let words: &[(usize, u16)] = match keys {
            _ if keys.contains("fm6126a") => &[(11, 0x7FFF), (12, 0x0040)],
            _ if keys.contains("icn2038s") => &[(11, 0x07E0), (12, 0x0040)],
            _ if keys.contains("fm6127") => &[(11, 0xFFCE), (12, 0xE062), (10, 0x5F00)],
            _ => &[],
        };
        assert_eq!(watch.panel.settings, words);
    }
}

#[test]
fn the_model_of_the_wall_objects_to_the_wrong_driver() {
    let driver = plan([16, 8], QUICK);
    for (keys, reason) in [
        ("chip = 'fm6126a'", "before their start-up words"),
        ("row_addressing = 'shift_ac'", "no row chosen"),
        ("clock_edge = 'falling'", "on the shift clock's edge"),
        ("rotation = 180", "differs from the integer model"),
    ] {
        let wall = plan([16, 8], &format!("{QUICK}; {keys}"));
        let (mut watch, picture) =
            (Watch::new(&wall, Rig::new(&driver).unwrap()).unwrap(), noise(&wall, 5));
        let shown = watch
            .send(&picture)
            .and_then(|()| watch.check(&wall.apply(&picture, None), &wall.output.light, 1));
        assert!(shown.unwrap_err().to_string().contains(reason), "{keys}");
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_equals_the_rust() {
    for (size, keys) in [PROTOCOLS[1], PROTOCOLS[4], PROTOCOLS[5], PROTOCOLS[6]] {
        let plan =
            plan(size, &format!("refresh_hz = 20000; planes = 4; {}", keys.replace("0.3", "0.4")));
        let mut watch = Watch::new(&plan, Rig::recorded(&plan).unwrap()).unwrap();
        show(&mut watch, &plan, &noise(&plan, 6), 1);
        cosim::check(&watch.rig.bench);
    }
}

#[test]
fn no_refresh_exceeds_the_current_limit_and_a_dark_frame_is_left_alone() {
    let plan = plan([16, 16], "refresh_hz = 2000; current_limit_a = 0.5");
    let mut watch = watch(&plan);
    let flat = |code| painted(&plan, |_, _, _| code);
    for picture in [flat(255), noise(&plan, 7), painted(&plan, |_, _, c| 255 * u16::from(c > 0))] {
        for refresh in show(&mut watch, &plan, &picture, 3) {
            assert!((0.48..=0.5).contains(&amps(&watch, &refresh)), "{}", amps(&watch, &refresh));
        }
        show(&mut watch, &plan, &flat(60), 1);
        assert_eq!(plan.output.gains(&plan.apply(&flat(60), None), &plan.output.light).1, UNITY);
    }
}

#[test]
fn the_registers_act_on_a_frame_that_is_held() {
    let plan = plan([16, 8], "refresh_hz = 8000; chip = 'fm6124'; [control]; bus = 'axi4lite'");
    let (mut watch, picture) = (watch(&plan), noise(&plan, 8));
    show(&mut watch, &plan, &picture, 1);
    let drive = plan.apply(&picture, None);
    for (brightness, white_point, current_limit) in [
        (9000, [UNITY, 20_000, 3], 0),
        (65_535, [40_000, UNITY, 30_000], 20),
        (UNITY, [UNITY; 3], 65_535),
        (UNITY, [UNITY; 3], 1),
        (0, [UNITY; 3], 5),
    ] {
        // The panel's model misses the clocks of these accesses, so it gets a refresh to recover.
        watch.rig.write_words(0xC00, &[brightness as u32, current_limit as u32]).unwrap();
        watch.rig.write_words(0xC10, &white_point.map(|white| white as u32)).unwrap();
        let _ = watch.refresh();
        let light = Light { brightness, white_point, current_limit };
        watch.check(&drive, &light, 2).unwrap();
        assert_eq!(i64::from(watch.rig.read(0xC08).unwrap()), plan.output.gains(&drive, &light).1);
    }
    watch.rig.write(0, 0).unwrap();
    let clocks = plan.output.timetable.refresh_clocks();
    (0..clocks).for_each(|_| watch.step());
    (watch.panel.fault, _) = (None, watch.panel.take_pulses());
    (0..clocks).for_each(|_| watch.step());
    assert!(watch.panel.take_pulses().is_empty());
    watch.rig.write(0, 1).unwrap();
    watch.refresh().unwrap();
    assert_eq!(watch.panel.settings.len(), 4, "enabling sends the start-up words again");
}

#[test]
fn every_refresh_shows_one_whole_frame_and_the_last_stays() {
    let plan = plan([8, 8], "refresh_hz = 20000");
    let (mut watch, frames) = (watch(&plan), [1, 2, 3, 4].map(|seed| noise(&plan, seed)));
    // Frames then take about as long as refreshes, and end at any moment of one.
    watch.rig.video.pauses = Pauses::new(0.975, 1);
    let short = Frame::from_fn(8, 5, 3, |_, _, _| 255);
    for frame in &frames {
        watch.rig.send(frame);
        watch.rig.video.push(Packet::of_frame(&short, plan.common.format));
    }
    watch.refresh().unwrap();
    let mut order = Vec::from_iter((0..14).map(|number| {
        let on = watch.refresh().unwrap().on_clocks(&watch.wiring);
        let steps = Vec::from_iter(on.iter().map(|on| (on / plan.output.timetable.step) as u16));
        let is_shown = |frame| {
            plan.output.steps(&plan.apply(frame, None), &plan.output.light, number).codes == steps
        };
        frames.iter().position(is_shown).expect("a torn or damaged frame")
    }));
    order.dedup();
    assert!(order == [0, 1, 2, 3] && watch.rig.video.is_done(), "{order:?}");
}

#[test]
fn gains_follow_the_leds_through_every_rotation() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wall.csv");
    let of_module = |x: usize, y: usize| 1.0 + 0.06 * (x / 4 + 3 * (y / 8)) as f64;
    for (rotation, map) in
        [0, 90, 180, 270].into_iter().flat_map(|turn| [(turn, "pixel"), (turn, "module")])
    {
        let efficiency = |x, y| {
            of_module(x, y) + if map == "pixel" { 0.03 * ((x + y * y) % 5) as f64 } else { 0.0 }
        };
        let line =
            |y| Vec::from_iter((0..12).map(|x| efficiency(x, y).to_string())).join(",") + "\n";
        std::fs::write(&path, String::from_iter((0..16).map(line))).unwrap();
        let wall = "module_columns = 4; module_rows = 8; scan = 2; block = 2; chain_layout = 'serpentine'; refresh_hz = 3000";
        let gains = format!(
            "[uniformity]; map = '{map}'; measurements = [{{ level = 255, file = '{}' }}]",
            path.display()
        );
        let size = if rotation % 180 == 0 { [12, 16] } else { [16, 12] };
        let (turned, upright) =
            (plan(size, &format!("{wall}; rotation = {rotation}; {gains}")), plan([12, 16], wall));
        let mut watch = watch(&turned);
        let refresh = &show(&mut watch, &turned, &painted(&turned, |_, _, _| 255), 1)[0];
        let on =
            refresh.on_clocks(&crate::panel::hub75::Wiring::new(&upright.output.wall, [0, 1, 2]));
        let light = Vec::from_iter(
            (0..on.len()).map(|led| on[led] as f64 * efficiency(led / 3 % 12, led / 36)),
        );
        assert!(
            light.iter().all(|one| (one / light[0] - 1.0).abs() < 0.012),
            "{rotation} {map} {light:?}"
        );
    }
}

#[test]
fn what_cannot_be_built_is_refused_with_what_can() {
    for (size, keys, reason) in [
        ([64, 64], "refresh_hz = 2000", "the highest rate is 1679"),
        ([64, 64], "refresh_hz = 2000", "`planes = 5` reaches"),
        ([64, 64], "planes = 11", "with 11 bit planes"),
        ([64, 64], "scan = 8", "neither two rows at once nor four"),
        ([64, 64], "block = 8", "applies only"),
        ([64, 64], "scan = 16; block = 5", "must divide"),
        ([64, 64], "module_columns = 48", "no whole number of modules"),
        ([64, 64], "chains = 2", "cannot be shared"),
        ([64, 64], "row_addressing = 'one_cold'", "four rows"),
        ([64, 64], "current_limit_a = 0.01", "must be at least"),
        ([40, 16], "chip = 'fm6127'", "16 outputs"),
    ] {
        let error = Config::parse(&text(size, keys)).unwrap_err();
        assert!(error.exit_status() == 2 && error.to_string().contains(reason), "{error}");
    }
}
