//! A model that a service has.

use std::io::Write;

use anyhow::Context;
use serde::Deserialize;
use serde_json::Value;

use super::Adviser;
use crate::api::ListFormat;
use crate::cli::client::{Client, NOT_OURS, percent_encoded};
use crate::model::KINDS_AT_A_TIME;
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

    fn list(&self, query: &str, visit: &mut dyn FnMut(Value) -> anyhow::Result<()>) -> anyhow::Result<()> {
        let path = |model: &str| format!("/models/{model}/recommendations?limit={KINDS_AT_A_TIME}&{query}");
        let mut next = Some(path(&self.name));
        while let Some(request) = next {
            let page = self.client.get(&request)?.json()?;
            // By its id, since the name may have a newer version by now.
            let model = page["model"].as_str().context(NOT_OURS)?;
            next = page["next"].as_str().map(|cursor| format!("{}&cursor={cursor}", path(model)));
            visit(page)?;
        }
        Ok(())
    }

    fn write_list(&self, format: ListFormat, query: &str, output: &mut dyn Write) -> anyhow::Result<()> {
        let get = |query: &str| {
            self.client.get(&format!("/models/{}/recommendations?{query}", self.name))?.accepted()
        };
        let mut page = get(&format!("format={}&{query}", format.name()))?;
        output.write_all(page.text.as_bytes())?;
        while let Some(query) = page.next_page {
            page = get(&query)?;
            // Only CSV comes in pages, each with the header.
            output.write_all(page.text.split_once('\n').map_or("", |(_, rows)| rows).as_bytes())?;
        }
        Ok(())
    }
}
