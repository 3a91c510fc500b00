//! The values of contexts, as a set and a model list them.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::profiles::{ContextRange, Layout};
use crate::store::LISTED_LABELS;

/// The values that one name has over some runs.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
#[schema(as = ContextRange)]
pub enum ListedRange {
    /// All are numbers.
    Numbers {
        /// The smallest and the largest.
        #[schema(value_type = Vec<f64>)]
        range: [f64; 2],
    },
    /// Some are not.
    Labels {
        /// Each as text. A history lists the first thousand, and `/models/{model}/contexts` has them all.
        labels: Vec<String>,
        /// How many there are, if not all are listed.
        #[serde(skip_serializing_if = "Option::is_none")]
        #[schema(nullable = false)]
        count: Option<usize>,
    },
}

/// `counts` has the contexts whose lists were cut short before.
pub fn listed_ranges(
    contexts: IndexMap<String, ContextRange>,
    counts: &IndexMap<String, usize>,
    layout: Layout,
) -> IndexMap<String, ListedRange> {
    let listed = |(name, range): (String, ContextRange)| match range {
        ContextRange::Range(range) => (name, ListedRange::Numbers { range }),
        ContextRange::Labels(mut labels) => {
            let count = counts.get(&name).copied().unwrap_or(labels.len());
            if layout == Layout::History {
                labels.truncate(LISTED_LABELS);
            }
            (name, ListedRange::Labels { count: (count > labels.len()).then_some(count), labels })
        }
    };
    contexts.into_iter().map(listed).collect()
}
