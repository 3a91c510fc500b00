//! What a fit may be told.

use std::fmt;

use indexmap::IndexMap;
use serde::de::{self, Deserializer, Unexpected, Visitor};
use serde::{Deserialize, Serialize, Serializer};

/// Every setting has a default that suits most data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// How the snapshots are linked.
    pub graph: Graph,
    /// The snapshot times. By default they go where the distribution changes.
    pub times: Option<Vec<f64>>,
    /// How many snapshot times to place.
    pub snapshots: Option<usize>,
    /// The cores to fit; by default all.
    pub cores: Option<Vec<CoreName>>,
    /// The features to fit; by default all.
    pub features: Option<Vec<Feature>>,
    /// Each feature's multiplier in the cost.
    pub scale: Scale,
    /// The weight of entropy, in scaled units.
    pub epsilon: Epsilon,
    /// How wide predictions are between snapshots.
    pub spread: Spread,
    /// The largest Hilbert distance allowed between any node's projection and its snapshot.
    pub tolerance: f64,
    /// The fit fails if a solver needs more iterations than this.
    pub max_iterations: usize,
    /// The points in each barycenter; by default as many as there are runs, up to 600.
    pub barycenter_size: Option<usize>,
    /// The core whose first and last snapshots the `series_parallel` branches share; by default the first.
    pub terminal_core: Option<CoreName>,
    /// What a run counts as after its end.
    pub finished_runs: FinishedRuns,
    /// Seeds the barycenters' starting points.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            graph: Graph::Path,
            times: None,
            snapshots: None,
            cores: None,
            features: None,
            scale: Scale::Auto,
            epsilon: Epsilon::Auto,
            spread: Spread::Calibrated,
            tolerance: 1e-9,
            max_iterations: 10_000,
            barycenter_size: None,
            terminal_core: None,
            finished_runs: FinishedRuns::Idle,
            seed: 0,
        }
    }
}

/// How the snapshots are linked. With one core, all three are the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Graph {
    /// Each core's snapshots, chained in time.
    Path,
    /// Each core's snapshot hangs on its time's barycenter, and the barycenters are chained.
    Barycentric,
    /// A branch per core, between the terminal core's first and last snapshots.
    SeriesParallel,
}

/// How wide predictions are between snapshots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Spread {
    /// A blend of the widened bridge and the two snapshots' mixture, chosen on held-out data.
    Calibrated,
    /// Exactly the paper's prediction.
    Bridge,
}

/// What a run counts as after its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FinishedRuns {
    /// All zeros.
    #[default]
    Idle,
    /// Nothing: it is left out.
    Drop,
}

/// A feature of the profiles, or a sum of several.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a feature's name, or {\"name\": …, \"sum\": […]} with no other field"
)]
#[non_exhaustive]
pub enum Feature {
    /// One feature, by name.
    Named(String),
    /// A new feature.
    Sum {
        /// Its name.
        name: String,
        /// The features that it adds up.
        sum: Vec<String>,
    },
}

impl Feature {
    pub(super) fn name(&self) -> &String {
        let (Self::Named(name) | Self::Sum { name, .. }) = self;
        name
    }

    pub(super) fn terms(&self) -> &[String] {
        match self {
            Self::Named(name) => std::slice::from_ref(name),
            Self::Sum { sum, .. } => sum,
        }
    }
}

/// A core's name. JSON may give it as a number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct CoreName(pub String);

impl From<&str> for CoreName {
    fn from(name: &str) -> Self {
        Self(name.to_owned())
    }
}

/// Each feature's multiplier in the cost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scale {
    /// One over the feature's standard deviation within a snapshot.
    Auto,
    /// By the feature's name.
    Fixed(IndexMap<String, f64>),
}

/// The weight of entropy, in scaled units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Epsilon {
    /// A tenth of the mean cost per feature between neighbouring snapshots, once centred.
    Auto,
    /// A positive number.
    Fixed(f64),
}

impl Serialize for Scale {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Fixed(factors) => factors.serialize(serializer),
        }
    }
}

impl Serialize for Epsilon {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Fixed(epsilon) => epsilon.serialize(serializer),
        }
    }
}

/// A value that may be written in several ways, read before its meaning is checked.
enum Loose {
    Text(String),
    Number(f64),
    Factors(IndexMap<String, f64>),
}

/// Reads a [`Loose`] value. Holds the words for what is expected.
#[derive(Clone, Copy)]
struct Expecting(&'static str);

impl Expecting {
    fn read<'de, D: Deserializer<'de>, T>(
        self,
        deserializer: D,
        accept: impl Fn(&Loose) -> Option<T>,
    ) -> Result<T, D::Error> {
        let found = deserializer.deserialize_any(self)?;
        accept(&found).ok_or_else(|| {
            let unexpected = match &found {
                Loose::Text(text) => Unexpected::Str(text),
                Loose::Number(number) => Unexpected::Float(*number),
                Loose::Factors(_) => Unexpected::Map,
            };
            de::Error::invalid_value(unexpected, &self)
        })
    }
}

impl<'de> Visitor<'de> for Expecting {
    type Value = Loose;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0)
    }

    fn visit_str<E>(self, text: &str) -> Result<Loose, E> {
        Ok(Loose::Text(text.to_owned()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Loose, E> {
        Ok(Loose::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Loose, E> {
        Ok(Loose::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Loose, E> {
        Ok(Loose::Number(number as f64))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Loose, A::Error> {
        IndexMap::deserialize(de::value::MapAccessDeserializer::new(map)).map(Loose::Factors)
    }
}

impl<'de> Deserialize<'de> for CoreName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Expecting("a core's name or number").read(deserializer, |found| match found {
            Loose::Text(name) => Some(Self(name.clone())),
            Loose::Number(number) => Some(Self(number.to_string())),
            Loose::Factors(_) => None,
        })
    }
}

impl<'de> Deserialize<'de> for Scale {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Expecting("\"auto\" or a multiplier for each feature, by name").read(
            deserializer,
            |found| match found {
                Loose::Text(text) if text == "auto" => Some(Self::Auto),
                Loose::Factors(factors) => Some(Self::Fixed(factors.clone())),
                _ => None,
            },
        )
    }
}

impl<'de> Deserialize<'de> for Epsilon {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Expecting("\"auto\" or a positive number").read(deserializer, |found| match found {
            Loose::Text(text) if text == "auto" => Some(Self::Auto),
            Loose::Number(epsilon) => Some(Self::Fixed(*epsilon)),
            _ => None,
        })
    }
}

#[cfg(feature = "server")]
mod schemas {
    use utoipa::openapi::RefOr;
    use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Schema, Type};

    fn of(kind: Type) -> ObjectBuilder {
        ObjectBuilder::new().schema_type(kind)
    }

    fn auto() -> ObjectBuilder {
        of(Type::String).enum_values(Some(["auto"]))
    }

    macro_rules! either {
        ($name:ty, $first:expr, $second:expr) => {
            impl utoipa::ToSchema for $name {}

            impl utoipa::PartialSchema for $name {
                fn schema() -> RefOr<Schema> {
                    Schema::OneOf(OneOfBuilder::new().item($first).item($second).build()).into()
                }
            }
        };
    }

    either!(super::CoreName, of(Type::String), of(Type::Integer));
    either!(super::Epsilon, auto(), of(Type::Number));
    either!(super::Scale, auto(), of(Type::Object).additional_properties(Some(of(Type::Number))));
}
