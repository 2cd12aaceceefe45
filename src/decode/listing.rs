//! The lists in `AvifFile.info`: items, tracks and HDR properties.

use crate::av1::obu::Light;
use crate::boxes::hdr::{Ambient, ReferenceViewing};
use crate::boxes::property::Value;
use crate::json::Json;
use crate::model::roles::Roles;
use crate::model::sequence::Role;
use crate::model::structure::Structure;

pub fn write(structure: &Structure, json: &mut Json) {
    let roles = structure.items.as_ref().ok().map(Roles::new);
    json.optional("primaryItem", roles.as_ref().and_then(|roles| roles.primary));
    let items =
        roles.iter().flat_map(|roles| roles.items.list.iter().map(move |item| (roles, item)));
    json.key("items").objects(items, |json, (roles, item)| roles.write(item, json));

    let groups = roles.as_ref().map_or(&[][..], |roles| &roles.items.meta.groups);
    let pairs = groups.iter().filter(|group| group.kind == b"ster" && group.entities.len() == 2);
    json.key("stereoPairs").objects(pairs, |json, pair| {
        json.field("left", pair.entities[0]).field("right", pair.entities[1]);
    });

    let (tracks, master) =
        structure.tracks.as_ref().map_or((&[][..], 0), |it| (&it.list, it.master().id));
    json.key("tracks").objects(tracks, |json, sequence| {
        let role = match sequence.role {
            Role::Master if sequence.id == master => "primary",
            Role::Master => "image",
            Role::Thumbnail => "thumbnail",
            Role::Auxiliary(kind) => kind.name(),
        };
        let (width, height) = sequence.display_size();
        json.field("id", sequence.id)
            .field("role", role)
            .field("width", width)
            .field("height", height);
        json.field("frameCount", sequence.timeline.frame_count);
    });
}

/// Luminances come out in cd/m², and chromaticities as plain x and y.
pub fn write_hdr(light: Light, properties: &[&Value], json: &mut Json) {
    let point = |point: [u16; 2]| point.map(|value| f64::from(value) / 50_000.0);
    let luminance = |value: u32| f64::from(value) / 10_000.0;
    if let Some(content) = light.content {
        json.key("contentLight").object(|json| {
            json.field("maxCll", content.max_content).field("maxPall", content.max_average);
        });
    }
    if let Some(display) = light.mastering {
        json.key("masteringDisplay").object(|json| {
            json.field("primaries", display.primaries.map(point))
                .field("whitePoint", point(display.white));
            json.field("maxLuminance", luminance(display.max_luminance));
            json.field("minLuminance", luminance(display.min_luminance));
        });
    }
    for property in properties {
        match property {
            Value::Ambient(Ambient { amount, chromaticity }) => {
                json.key("ambient").object(|json| {
                    let [x, y] = point(*chromaticity);
                    json.field("illuminance", luminance(*amount)).field("x", x).field("y", y);
                })
            }
            Value::ContentVolume(volume) => json.key("contentVolume").object(|json| {
                let signed_point = |point: [i32; 2]| point.map(|value| f64::from(value) / 50_000.0);
                json.optional(
                    "primaries",
                    volume.primaries.map(|primaries| primaries.map(signed_point)),
                );
                for (key, value) in ["minLuminance", "maxLuminance", "averageLuminance"]
                    .into_iter()
                    .zip(volume.luminances)
                {
                    json.optional(key, value.map(|value| f64::from(value) / 1e7));
                }
            }),
            Value::ReferenceViewing(ReferenceViewing { surround, periphery }) => {
                json.key("referenceViewing").object(|json| {
                    let point = |light: &Ambient| {
                        light.chromaticity.map(|value| f64::from(value) / 10_000.0)
                    };
                    json.field("surroundLuminance", luminance(surround.amount))
                        .field("surround", point(surround));
                    json.field("peripheryLuminance", luminance(periphery.amount))
                        .field("periphery", point(periphery));
                })
            }
            Value::DiffuseWhite(value) => json.key("diffuseWhite").value(luminance(*value)),
            _ => {}
        }
    }
}
