//! Heapsort. The standard sorts add kilobytes of wasm for every element type, and our lists are short.

pub fn sort_by_key<T>(list: &mut [T], key: impl Fn(&T) -> u64) {
    if list.is_sorted_by_key(&key) {
        return;
    }
    // The first half of the steps builds the heap; the second half empties it.
    let length = list.len();
    for step in (0..length + length / 2).rev() {
        let (mut parent, end) = if step >= length {
            (step - length, length)
        } else {
            list.swap(0, step);
            (0, step)
        };
        loop {
            let mut child = 2 * parent + 1;
            if child + 1 < end && key(&list[child + 1]) > key(&list[child]) {
                child += 1;
            }
            if child >= end || key(&list[child]) <= key(&list[parent]) {
                break;
            }
            list.swap(parent, child);
            parent = child;
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    #[test]
    fn agrees_with_the_standard_sort() {
        for length in 0..70 {
            let mut ours: Vec<u64> =
                (0..length).map(|index| (index * index * 7919 + 13) % 31).collect();
            let mut expected = ours.clone();
            expected.sort_unstable();
            super::sort_by_key(&mut ours, |&value| value);
            assert_eq!(ours, expected);
        }
    }
}
