//! `a1op`, `lsel`, `a1lx` and `ispe`, against the frames that the item really holds (AVIF 2.2.2, 2.3).

use crate::boxes::property::ANY_LAYER;
use crate::inspect::findings::Findings;
use crate::inspect::subject::Entry;

pub fn check(entry: Entry, f: &mut Findings) {
    let (Entry { id, facts, .. }, description) = (entry, &entry.facts.description);
    let at = |kind: &[u8; 4]| entry.property(kind).map_or(entry.offset, |property| property.offset);
    let Some(sequence) = facts.sequence().filter(|_| entry.item.is_av1()) else { return };

    if let Some(index) = description.operating_point {
        let count = sequence.header.operating_points.len();
        shall!(
            f,
            "C-a1op",
            at(b"a1op"),
            usize::from(index) < count,
            "item {id} selects operating point {index}, but its stream has only {count}"
        );
        should!(
            f,
            "C-a1op",
            at(b"a1op"),
            count > 1,
            "item {id} has an 'a1op' property but only one operating point"
        );
    }
    if facts.unit.fault.is_some() {
        return;
    }
    let layers = facts.unit.layers(facts.idc());
    let shown = match description.layer {
        None | Some(ANY_LAYER) => layers.last(),
        Some(selected) => {
            let layer = layers.iter().find(|layer| u16::from(layer.id) == selected);
            shall!(
                f,
                "C-lsel",
                at(b"lsel"),
                layer.is_some(),
                "item {id} selects layer {selected}, which shows no frame"
            );
            layer
        }
    };
    match (description.layer, layers.len()) {
        (None, count @ 2..) => report!(
            f,
            Error,
            "C-lsel-need",
            entry.offset,
            "item {id} decodes to {count} images but has no 'lsel' property"
        ),
        (Some(_), 1) => report!(
            f,
            Error,
            "C-lsel-need",
            at(b"lsel"),
            "item {id} has an 'lsel' property but decodes to one image"
        ),
        _ => {}
    }
    if let Some((stated, actual)) = description.size.zip(shown.and_then(|layer| layer.size)) {
        shall!(
            f,
            "C-ispe-match",
            at(b"ispe"),
            stated == actual,
            "the 'ispe' of item {id} says {}x{}, but its frame is {}x{}",
            stated.0,
            stated.1,
            actual.0,
            actual.1
        );
    }

    let Some(sizes) = description.layer_sizes else { return };
    // Unlike the other two, this property describes all the layers, whatever the operating point.
    let (layers, offset) = (facts.unit.layers(0), at(b"a1lx"));
    let count = sizes.iter().position(|&size| size == 0).unwrap_or(sizes.len());
    shall!(
        f,
        "C-a1lx",
        offset,
        sizes[count..].iter().all(|&size| size == 0),
        "the 'a1lx' of item {id} has a size after a zero"
    );
    should!(
        f,
        "C-a1lx",
        offset,
        layers.len() > 1,
        "item {id} has an 'a1lx' property but only one layer"
    );
    shall!(
        f,
        "C-a1lx",
        offset,
        count + 1 == layers.len().max(1),
        "the 'a1lx' of item {id} describes {} layers, but there are {}",
        count + 1,
        layers.len()
    );
    let mut claimed = 0;
    for (index, (&size, layer)) in sizes[..count].iter().zip(&layers).enumerate() {
        claimed += u64::from(size);
        shall!(
            f,
            "C-a1lx",
            offset,
            claimed == layer.end,
            "the 'a1lx' of item {id} ends layer {index} after {claimed} bytes, but it ends after {}",
            layer.end
        );
    }
}
