//! The HTTP client that the handlers inject.

use std::net::SocketAddr;
use std::time::Duration;

use reqwest::{Client, RequestBuilder};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hero {
    pub id: u32,
    pub name: String,
    pub power: String,
}

#[derive(Debug, thiserror::Error)]
pub enum ApiError {
    #[error("{0}")]
    Refused(String),
    #[error("the request failed: {0}")]
    Transport(#[from] reqwest::Error),
}

pub struct HeroApi {
    client: Client,
    url: String,
}

impl HeroApi {
    pub fn new(server: SocketAddr) -> Result<Self, ApiError> {
        // A proxy from the environment could not reach our loopback port.
        let client = Client::builder().no_proxy().timeout(Duration::from_secs(30)).build()?;
        Ok(Self { client, url: format!("http://{server}/heroes") })
    }

    pub async fn all(&self) -> Result<Vec<Hero>, ApiError> {
        send(self.client.get(&self.url)).await
    }

    pub async fn search(&self, term: &str) -> Result<Vec<Hero>, ApiError> {
        send(self.client.get(&self.url).query(&[("name", term)])).await
    }

    pub async fn add(&self, name: &str) -> Result<Hero, ApiError> {
        send(self.client.post(&self.url).json(name)).await
    }

    pub async fn rename(&self, id: u32, name: &str) -> Result<Hero, ApiError> {
        send(self.client.put(format!("{}/{id}/name", self.url)).json(name)).await
    }

    pub async fn delete(&self, id: u32) -> Result<Hero, ApiError> {
        send(self.client.delete(format!("{}/{id}", self.url))).await
    }
}

async fn send<T: DeserializeOwned>(request: RequestBuilder) -> Result<T, ApiError> {
    let response = request.send().await?;
    let status = response.status();
    if !status.is_success() {
        return Err(ApiError::Refused(format!("{} ({})", response.text().await?, status.as_u16())));
    }
    Ok(response.json().await?)
}
