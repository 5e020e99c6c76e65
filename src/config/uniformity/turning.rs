//! Measurements lie as the wall does, and gains as the picture does. This turns one into the other,
//! so that the gains stay with the LEDs whatever the rotation.

use crate::cores::outputs::hub75::Rotation;
use crate::cores::stages::uniformity::{MapKind, Tables, UniformityPlan};
use crate::cores::video::VideoFormat;
use crate::fit::gains::Survey;

/// The same stage for the wall with no rotation, and with every gain 1.
pub(super) fn plan_on_wall(plan: &UniformityPlan, rotation: Rotation) -> UniformityPlan {
    let (mut layout, mut bypass) = (plan.layout.clone(), plan.bypass.clone());
    let picture = [layout.format.columns, layout.format.rows];
    [layout.format.columns, layout.format.rows] = rotation.size(picture);
    if let MapKind::Module { columns, rows } = &mut layout.map {
        [*columns, *rows] = rotation.size([*columns, *rows]);
    }
    let (across, down) = (&bypass.columns, &bypass.rows);
    if !across.is_empty() && !down.is_empty() {
        let corners = [[across.start, down.start], [across.end - 1, down.end - 1]];
        let [a, b] = corners.map(|corner| rotation.place(corner, picture));
        [bypass.columns, bypass.rows] =
            [0, 1].map(|axis| a[axis].min(b[axis])..a[axis].max(b[axis]) + 1);
    }
    UniformityPlan { tables: Tables::unity(&layout), layout, bypass }
}

pub(super) fn survey_to_picture(survey: &mut Survey, rotation: Rotation, format: VideoFormat) {
    let maps = survey.levels.iter_mut().flat_map(|level| &mut level.channels);
    for map in maps.filter(|_| rotation != Rotation::default()) {
        map.luminance = rotation.gather(&map.luminance, [format.columns, format.rows]);
        map.readings = rotation.gather(&map.readings, [format.columns, format.rows]);
    }
}
