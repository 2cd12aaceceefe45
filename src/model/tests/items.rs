//! Items, their properties and references, and the plans made from them (HEIF 6, 9.3 and 10.2).

use super::*;
use crate::model::choice::Choice;
use crate::model::plan::{Context, DecodePlan, Operation};
use crate::model::roles::{ItemRole, Roles};
use alloc::vec;

/// A still whose primary item is number 1.
#[derive(Default)]
struct Still {
    /// Each item's type, and its properties with whether they are essential. Ids count from 1.
    items: Vec<(&'static [u8; 4], Properties)>,
    /// Each item's construction_method, and the offset and length of each extent.
    locations: Vec<(i64, Vec<[i64; 2]>)>,
    item_data: Vec<u8>,
    references: Vec<u8>,
    alternatives: Vec<i64>,
}

type Properties = Vec<(Vec<u8>, bool)>;

fn ispe(width: i64, height: i64) -> (Vec<u8>, bool) {
    (full_box(b"ispe", 0, 0, &[&words(&[width, height])]), false)
}

fn alpha() -> (Vec<u8>, bool) {
    (full_box(b"auxC", 0, 0, &[b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0"]), false)
}

impl Still {
    fn item(mut self, kind: &'static [u8; 4], properties: Properties, data: &[u8]) -> Self {
        self.items.push((kind, properties));
        self.locations.push((1, vec![[self.item_data.len() as i64, data.len() as i64]]));
        self.item_data.extend(data);
        self
    }

    /// An 8-bit image of 64x64, or of the size that `properties` give.
    fn image(self, mut properties: Properties) -> Self {
        properties.extend([(plain_box(b"av1C", &[&[0x81, 0, 0x0c, 0]]), true), ispe(64, 64)]);
        self.item(b"av01", properties, b"coded data")
    }

    fn grid(self, rows: i64, columns: i64, [width, height]: [i64; 2]) -> Self {
        let payload =
            fields(&[(16, 0), (8, rows - 1), (8, columns - 1), (16, width), (16, height)]);
        self.item(b"grid", vec![ispe(width, height)], &payload)
    }

    fn reference(mut self, kind: &[u8; 4], from: i64, to: &[i64]) -> Self {
        let ids = [from, to.len() as i64].into_iter().chain(to.iter().copied());
        self.references
            .extend(plain_box(kind, &[&fields(&ids.map(|id| (16, id)).collect::<Vec<_>>())]));
        self
    }

    fn input(&self) -> Input {
        let count = self.items.len() as i64;
        let (mut infos, mut properties) = (fields(&[(16, count)]), Vec::new());
        // 32-bit offsets and lengths, with no base offset and no index.
        let (mut locations, mut associations) =
            (vec![(16, 0x4400), (16, count)], vec![(32, count)]);
        for (id, ((kind, list), (method, extents))) in
            (1..).zip(self.items.iter().zip(&self.locations))
        {
            infos.extend(full_box(b"infe", 2, 0, &[&fields(&[(16, id), (16, 0)]), *kind, b"\0"]));
            locations.extend([(16, id), (16, *method), (16, 0), (16, extents.len() as i64)]);
            locations.extend(extents.as_flattened().iter().map(|&field| (32, field)));
            associations.extend([(16, id), (8, list.len() as i64)]);
            for (property, essential) in list {
                properties.push(&property[..]);
                associations.extend([(1, i64::from(*essential)), (7, properties.len() as i64)]);
            }
        }
        let associations = full_box(b"ipma", 0, 0, &[&fields(&associations)]);
        let group =
            [words(&[100, self.alternatives.len() as i64]), words(&self.alternatives)].concat();
        let children = [
            plain_box(b"idat", &[&self.item_data]),
            full_box(b"pitm", 0, 0, &[&[0, 1]]),
            full_box(b"iinf", 0, 0, &[&infos]),
            full_box(b"iloc", 1, 0, &[&fields(&locations)]),
            full_box(b"iref", 0, 0, &[&self.references]),
            plain_box(b"iprp", &[&plain_box(b"ipco", &properties), &associations]),
            plain_box(b"grpl", &[&full_box(b"altr", 0, 0, &[&group])]),
        ];
        let meta = full_box(b"meta", 0, 0, &[&handler(b"pict"), &children.concat()]);
        Input::whole([file_type(b"avif"), meta].concat())
    }

    fn plan_within(&self, limits: Limits) -> Result<DecodePlan> {
        let input = self.input();
        let Structure { brands, items, .. } = scan(&input)?;
        let items = items?;
        let context = Context {
            items: &items,
            input: &input,
            limits,
            budget: &Default::default(),
            headroom: None,
            purpose: Default::default(),
        };
        settled(Choice::primary(&items, &brands)?.plan(context))
    }

    fn plan(&self) -> Result<DecodePlan> {
        self.plan_within(Limits::default())
    }

    /// The bytes of the primary item.
    fn data(&self) -> Result<Vec<u8>> {
        let data = &self.plan()?.coded[0].data;
        settled(data.read(&self.input(), data.all()).map(Vec::from))
    }
}

#[test]
fn an_items_bytes_are_its_extents_in_order() {
    let mut still = Still::default().image(vec![]);
    // A length of 0 means the rest of the source.
    still.locations[0] = (1, vec![[6, 0], [5, 1], [0, 4]]);
    assert_eq!(still.data().unwrap(), b"data code");
    still.locations[0] = (0, vec![[4, 8]]);
    assert_eq!(still.data().unwrap(), b"ftypavif");
    still.locations[0] = (1, vec![[6, 5]]);
    assert_eq!(code(still.data()), Some(Code::Malformed));
}

#[test]
fn an_item_can_take_its_bytes_from_another_but_not_from_itself() {
    let taking_from = |source| {
        let mut still = Still::default().image(vec![]).item(b"blob", vec![], b"0123456789");
        still.locations[0] = (2, vec![[2, 3]]);
        still.reference(b"iloc", 1, &[source]).data()
    };
    assert_eq!(taking_from(2).unwrap(), b"234");
    assert_eq!(code(taking_from(1)), Some(Code::Malformed));
}

#[test]
fn transforms_apply_in_their_order() {
    // 40x20, about the centre.
    let clap = || (plain_box(b"clap", &[&words(&[40, 1, 20, 1, 0, 1, 0, 1])]), true);
    let irot = || (plain_box(b"irot", &[&[1]]), true);
    let size = |properties| Still::default().image(properties).plan().unwrap().root().expected.size;
    assert_eq!(size(vec![ispe(100, 60), irot()]), (60, 100));
    assert_eq!(size(vec![ispe(100, 60), clap(), irot()]), (20, 40));
    assert_eq!(size(vec![ispe(100, 60), irot(), clap()]), (40, 20));
}

#[test]
fn essential_says_what_a_reader_may_ignore() {
    let with = |kind, body: &[u8], essential| {
        code(Still::default().image(vec![(plain_box(kind, &[body]), essential)]).plan())
    };
    assert_eq!(with(b"abcd", &[], false), None);
    assert_eq!(with(b"abcd", &[], true), Some(Code::Unsupported));
    // AVIF 2.3.2: a1op shall be essential, and a1lx shall not.
    assert_eq!(with(b"a1op", &[0], true), None);
    assert_eq!(with(b"a1op", &[0], false), Some(Code::Malformed));
    assert_eq!(with(b"a1lx", &[0; 7], true), Some(Code::Malformed));
}

#[test]
fn a1lx_gives_the_ends_of_all_layers_but_the_last() {
    let sizes = fields(&[(8, 0), (16, 3), (16, 4), (16, 0)]);
    let plan = Still::default().image(vec![(plain_box(b"a1lx", &[&sizes]), false)]).plan().unwrap();
    assert_eq!(plan.coded[0].layer_ends, [3, 7]);
    assert_eq!(plan.coded[0].layer_count(None), 3);
}

#[test]
fn a_grids_cells_come_in_the_order_of_its_references() {
    let grid = |width, cells: &[i64]| {
        let still = Still::default().grid(1, 2, [width, 64]).image(vec![]).image(vec![]);
        still.reference(b"dimg", 1, cells).plan()
    };
    let plan = grid(100, &[3, 2]).unwrap();
    assert!(matches!(plan.root().operation, Operation::Grid(_)));
    assert_eq!(plan.root().expected.size, (100, 64));
    let cells: Vec<_> = plan.root().inputs.iter().map(|&step| plan.steps[step].item).collect();
    assert_eq!(cells, [3, 2]);
    // There is a cell for every place, and together they cover the canvas.
    assert_eq!(code(grid(100, &[2])), Some(Code::Malformed));
    assert_eq!(code(grid(130, &[2, 3])), Some(Code::Malformed));
}

#[test]
fn derivation_neither_loops_nor_passes_the_limits() {
    let chain = |last| {
        let still =
            Still::default().item(b"iden", vec![], b"-").item(b"iden", vec![], b"-").image(vec![]);
        still.reference(b"dimg", 1, &[2]).reference(b"dimg", 2, &[last])
    };
    assert_eq!(code(chain(1).plan()), Some(Code::Malformed));
    let within = |max_depth, max_pixels| {
        code(chain(3).plan_within(Limits { max_depth, max_pixels, ..Limits::default() }))
    };
    assert_eq!(
        [within(2, 4096), within(1, 4096), within(2, 4095)],
        [None, Some(Code::Limit), Some(Code::Limit)]
    );
}

#[test]
fn alpha_refers_to_its_image_and_premultiplication_refers_back() {
    let still = Still::default().image(vec![]).image(vec![alpha()]).reference(b"auxl", 2, &[1]);
    let facts = |still: &Still| {
        let plan = still.plan().unwrap();
        (plan.root().alpha.map(|step| plan.steps[step].item), plan.root().is_premultiplied)
    };
    assert_eq!(facts(&still), (Some(2), false));
    assert_eq!(facts(&still.reference(b"prem", 1, &[2])), (Some(2), true));
}

#[test]
fn the_first_usable_alternative_is_shown() {
    let mut still = Still::default().image(vec![]).item(b"hvc1", vec![], b"-").image(vec![]);
    still.alternatives = vec![2, 3, 1];
    assert_eq!(still.plan().unwrap().root().item, 3);
}

#[test]
fn references_give_each_item_its_role() {
    let still =
        Still::default().grid(1, 1, [64, 64]).image(vec![]).image(vec![alpha()]).image(vec![]);
    let still = still.item(b"Exif", vec![], b"-").image(vec![]).reference(b"dimg", 1, &[2]);
    let still =
        still.reference(b"auxl", 3, &[1]).reference(b"thmb", 4, &[1]).reference(b"cdsc", 5, &[1]);
    let items = scan(&still.input()).unwrap().items.unwrap();
    let roles: Vec<_> =
        items.list.iter().map(|item| Roles::new(&items).summarise(item).role).collect();
    use ItemRole::*;
    assert_eq!(roles, [Primary, Input, Alpha, Thumbnail, Metadata, Image]);
}
