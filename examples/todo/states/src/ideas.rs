//! Searching a server for things to do.

use store_core::Error;
use store_core::prelude::*;

pub struct Api {
    client: reqwest::Client,
    url: String,
}

impl Api {
    pub fn new(origin: &str) -> reqwest::Result<Self> {
        let client = reqwest::Client::builder();
        #[cfg(not(target_arch = "wasm32"))]
        let client = client.no_proxy();
        Ok(Self { client: client.build()?, url: format!("{origin}/api/ideas") })
    }

    /// Dropping the future aborts the request.
    async fn search(&self, term: &str) -> reqwest::Result<Vec<String>> {
        let response = self.client.get(&self.url).query(&[("q", term)]).send().await?;
        response.error_for_status()?.json().await
    }
}

#[state]
#[derive(Default)]
pub struct Ideas {
    term: String,
    #[selector]
    pub found: Vec<String>,
}

#[state]
impl Ideas {
    /// What to say about the search, if anything.
    #[selector]
    pub fn note(&self, #[select(Search::STATUS)] status: &Status) -> &'static str {
        match status {
            Status::Pending => "Searching…",
            Status::Failed(_) => "The server did not answer.",
            _ if self.found.is_empty() && !self.term.is_empty() => "No ideas match.",
            _ => "",
        }
    }

    #[action(cancel_uncompleted, timeout = "10s")]
    pub async fn search(ctx: Ctx<Self>, term: String, #[inject] api: &Api) -> Result<(), Error> {
        let term = term.trim().to_owned();
        let found = if term.is_empty() { Ok(Vec::new()) } else { api.search(&term).await };
        // After a failure, the ideas for an earlier term would mislead.
        ctx.update(|s| (s.term, s.found) = (term, found.as_deref().unwrap_or_default().to_vec()));
        found.map(drop).map_err(Error::handled)
    }
}
