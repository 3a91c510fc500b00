//! Fields that several questions share. serde cannot both flatten a struct and refuse unknown fields, so a macro adds them.

/// Defines a question, and adds the fields of each named group to its own.
macro_rules! question {
    ($(#[$meta:meta])* $name:ident [conditions $($groups:ident)*] { $($fields:tt)* }) => {
        question! { $(#[$meta])* $name [$($groups)*] {
            $($fields)*
            /// What the run is given: a value for each of the model's context names. With none, the answer is
            /// for a run of any profiled context.
            #[cfg_attr(feature = "server", schema(value_type = Option<std::collections::HashMap<String, crate::profiles::ContextValue>>))]
            #[cfg_attr(feature = "server", param(value_type = Option<String>))]
            pub context: Option<crate::profiles::Context>,
            /// Allows a number outside its profiled range, for which the answer is wider.
            #[serde(default)]
            pub extrapolate: bool,
            /// Conditions everything on what a run under way has shown.
            #[cfg_attr(feature = "server", param(value_type = Option<String>))]
            pub given: Option<super::Given>,
        } }

        impl $name {
            fn circumstances(&self) -> super::given::Circumstances<'_> {
                super::given::Circumstances {
                    context: self.context.as_ref(),
                    extrapolate: self.extrapolate,
                    given: self.given.as_ref(),
                }
            }
        }
    };
    ($(#[$meta:meta])* $name:ident [quantiles $($groups:ident)*] { $($fields:tt)* }) => {
        question! { $(#[$meta])* $name [$($groups)*] {
            $($fields)*
            /// Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99.
            #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "0.5,0.99"))]
            pub quantiles: Option<Vec<f64>>,
            /// Adds each quantile's interval from having only so many runs, at this level: 0.95, for example.
            #[cfg_attr(feature = "server", param(exclusive_minimum = 0, exclusive_maximum = 1))]
            pub confidence: Option<f64>,
        } }
    };
    ($(#[$meta:meta])* $name:ident [joint] { $($fields:tt)* }) => {
        question! { $(#[$meta])* $name [] {
            $($fields)*
            /// Answers for these features alone; by default for all.
            #[cfg_attr(feature = "server", param(value_type = Option<String>))]
            pub features: Option<Vec<String>>,
            /// How many joint draws to add.
            #[cfg_attr(feature = "server", param(maximum = 100_000))]
            pub samples: Option<usize>,
            /// Seeds the draws.
            #[serde(default)]
            pub seed: u64,
            /// Adds a histogram of this many bins for each feature.
            #[cfg_attr(feature = "server", param(minimum = 1, maximum = 1_000))]
            pub bins: Option<usize>,
            /// Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
            #[cfg_attr(feature = "server", param(value_type = Option<String>))]
            pub edges: Option<Vec<f64>>,
            /// Adds the most likely joint state.
            #[serde(default)]
            pub mode: bool,
            /// Adds the chance of exceeding these values, by feature.
            #[cfg_attr(feature = "server", param(value_type = Option<String>))]
            pub limits: Option<indexmap::IndexMap<String, f64>>,
        } }

        impl $name {
            /// About how many numbers the answer holds.
            #[allow(dead_code, reason = "not every question can be part of a batch")]
            pub(crate) fn answer_size(&self, features: usize) -> usize {
                self.options().answer_size(self.features.as_ref().map_or(features, Vec::len))
            }

            pub(in crate::model) fn options(&self) -> super::summary::Options<'_> {
                super::summary::Options {
                    confidence: self.confidence,
                    samples: self.samples,
                    seed: self.seed,
                    bins: self.bins,
                    edges: self.edges.as_deref(),
                    mode: self.mode,
                    limits: self.limits.as_ref(),
                    ..super::summary::Options::at_levels(self.quantiles.as_deref())
                }
            }
        }
    };
    ($(#[$meta:meta])* $name:ident [] { $($fields:tt)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, PartialEq, serde::Deserialize)]
        #[cfg_attr(feature = "server", derive(utoipa::ToSchema, utoipa::IntoParams), into_params(parameter_in = Query))]
        #[serde(deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name { $($fields)* }
    };
}

pub(super) use question;
