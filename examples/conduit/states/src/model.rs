//! What the API sends and takes.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Article {
    pub id: u32,
    pub title: String,
    pub body: String,
    pub tags: Vec<String>,
    pub author: String,
    pub likes: u32,
    /// By the user who asked.
    pub is_liked: bool,
}

impl Article {
    /// Harmless to repeat, as an optimistic edit should be.
    pub fn set_liked(&mut self, is_liked: bool) {
        self.likes = self.likes + u32::from(is_liked) - u32::from(self.is_liked);
        self.is_liked = is_liked;
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FeedPage {
    pub articles: Vec<Article>,
    /// The next page has the articles before this one.
    pub next: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Comment {
    pub author: String,
    pub text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    pub title: String,
    pub body: String,
    /// With spaces between them.
    pub tags: String,
}
