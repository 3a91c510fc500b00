//! A model that a service has.

use anyhow::Context;
use serde::Deserialize;
use serde_json::Value;

use super::Adviser;
use crate::api::{LARGEST_PAGE, ListFormat};
use crate::cli::client::{Client, NOT_OURS, percent_encoded};
use crate::profiles::Layout;

pub struct ServedModel {
    client: Client,
    /// Ready for a URL.
    name: String,
    layout: Layout,
}

impl ServedModel {
    pub fn find(url: &str, key: Option<String>, name: &str) -> anyhow::Result<Self> {
        let (client, name) = (Client::new(url, key), percent_encoded(name));
        let model = client.get(&format!("/models/{name}"))?.json()?;
        // A model that has never been ready may not state its layout. Any question to it is refused, with the reason.
        Ok(Self { layout: Layout::deserialize(&model["layout"]).unwrap_or_default(), client, name })
    }
}

impl Adviser for ServedModel {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn decision(&self, query: &str) -> anyhow::Result<Value> {
        self.client.get(&format!("/recommend?model={}&{query}", self.name))?.json()
    }

    fn listing(&self, query: &str) -> anyhow::Result<Value> {
        let page = |model: &str, more: &str| {
            self.client
                .get(&format!("/models/{model}/recommendations?limit={LARGEST_PAGE}&{query}{more}"))?
                .json()
        };
        let mut all = page(&self.name, "")?;
        while let Some(cursor) = all["next"].as_str() {
            // By its id, since the name may have a newer version by now.
            let mut next = page(all["model"].as_str().context(NOT_OURS)?, &format!("&cursor={cursor}"))?;
            all["items"]
                .as_array_mut()
                .context(NOT_OURS)?
                .append(next["items"].as_array_mut().context(NOT_OURS)?);
            all["next"] = next["next"].take();
        }
        Ok(all)
    }

    fn listing_as(&self, format: ListFormat, query: &str) -> anyhow::Result<String> {
        let page = |query: &str| {
            self.client.get(&format!("/models/{}/recommendations?{query}", self.name))?.accepted()
        };
        let mut all = page(&format!("format={}&{query}", format.name()))?;
        while let Some(query) = all.next_page {
            let next = page(&query)?;
            // Only CSV comes in pages, each with the header.
            all.text += next.text.split_once('\n').map_or("", |(_, rows)| rows);
            all.next_page = next.next_page;
        }
        Ok(all.text)
    }
}
