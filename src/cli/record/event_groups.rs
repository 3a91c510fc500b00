//! Splits events that the processor cannot count at once into groups that it can.

/// Every group has it where the processor can count it, since a fit pairs the groups' runs on what they share.
const ANCHOR: &str = "instructions";

/// The events of a list. Commas within `cpu/event=1,umask=2/` or `{a,b}` part none.
pub(super) fn split(list: &str) -> Vec<&str> {
    let (mut in_slashes, mut in_braces) = (false, false);
    let parts = list.split(|mark| {
        in_slashes ^= mark == '/';
        in_braces = mark == '{' || in_braces && mark != '}';
        mark == ',' && !in_slashes && !in_braces
    });
    parts.filter(|event| !event.is_empty()).collect()
}

/// `fits` tries a list of events. Each group is filled up with whatever else it has room for, such as software events.
pub(super) fn in_groups(
    list: &str,
    fits: impl Fn(&str) -> anyhow::Result<bool>,
) -> anyhow::Result<Vec<String>> {
    let events = split(list);
    let is_anchor = |event: &&str| event.split(':').next() == Some(ANCHOR);
    let anchor = events.iter().copied().find(is_anchor).unwrap_or(ANCHOR);
    let mut groups: Vec<Vec<&str>> = Vec::new();
    let is_new = |groups: &[Vec<&str>], event: &str| groups.iter().all(|group| !group.contains(&event));
    while let Some(first) = events.iter().copied().find(|event| *event != anchor && is_new(&groups, event)) {
        let mut group = if fits(&[anchor, first].join(","))? { vec![anchor, first] } else { vec![first] };
        let mut others = events.clone();
        others.sort_by_key(|event| !is_new(&groups, event));
        for event in others {
            if !group.contains(&event) && fits(&format!("{},{event}", group.join(",")))? {
                group.push(event);
            }
        }
        groups.push(group);
    }
    if events.contains(&anchor) && is_new(&groups, anchor) {
        groups.push(vec![anchor]);
    }
    Ok(groups.iter().map(|group| group.join(",")).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_event_gets_a_group_that_fits_beside_the_instructions() {
        let groups = |list, counters| {
            let fits = |list: &str| {
                Ok(split(list).iter().filter(|event| **event != "page-faults").count() <= counters)
            };
            in_groups(list, fits).unwrap()
        };
        assert_eq!(
            groups("a,instructions:u,cpu/event=1,umask=2/,page-faults,c", 3),
            ["instructions:u,a,cpu/event=1,umask=2/,page-faults", "instructions:u,c,a,page-faults"]
        );
        assert_eq!(groups("a,{b,c}", 2), ["instructions,a", "instructions,{b,c}"]);
        assert_eq!(groups("instructions,a", 1), ["a", "instructions"]);
    }
}
