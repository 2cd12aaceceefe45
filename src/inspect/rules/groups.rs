//! Entity groups (HEIF 9.4).

use crate::boxes::meta::Group;
use crate::inspect::findings::Findings;
use crate::inspect::set_of;
use crate::inspect::subject::Subject;
use alloc::collections::BTreeSet;

pub fn check(file: &Subject, f: &mut Findings) {
    let Some(grpl) = file.tree.root.find(&[b"meta", b"grpl"]) else { return };
    let tracks = set_of(file.tracks().map(|(track, _)| track.header.id));
    let is_item = |id: &u32| file.items.find(*id).is_some();
    if let Some(id) = tracks.iter().find(|id| is_item(id)) {
        report!(
            f,
            Error,
            "C-group-ids",
            grpl.offset,
            "the file has groups, so {id} may not be the id of both an item and a track"
        );
    }
    let (mut ids, mut alternatives) = (BTreeSet::new(), BTreeSet::new());
    for &Group { offset, kind, id, ref entities } in &file.meta.groups {
        let is_unique = ids.insert(id) && !is_item(&id) && !tracks.contains(&id);
        shall!(
            f,
            "C-group-ids",
            offset,
            is_unique,
            "the '{kind}' group has the id {id}, which a group, item or track already has"
        );
        for member in entities {
            shall!(
                f,
                "C-group-ids",
                offset,
                is_item(member) || tracks.contains(member),
                "the '{kind}' group {id} names {member}, which does not exist"
            );
            shall!(
                f,
                "C-altr",
                offset,
                kind != b"altr" || alternatives.insert(*member),
                "{member} is in more than one 'altr' group"
            );
        }
        let items = || entities.iter().filter_map(|&id| file.items.find(id));
        if kind == b"altr" {
            let hidden = items().filter(|item| item.info.hidden).count();
            shall!(
                f,
                "C-altr",
                offset,
                hidden == 0 || hidden == items().count(),
                "the 'altr' group {id} mixes hidden and visible items"
            );
        } else if kind == b"ster" {
            let is_pair =
                entities.len() == 2 && items().filter(|item| item.is_image()).count() == 2;
            shall!(
                f,
                "C-ster",
                offset,
                is_pair,
                "the stereo group {id} must hold exactly two image items"
            );
        }
    }
}
