//! What there is to read, and what a reader can do about it.

use store_core::Error;
use store_core::prelude::*;
use store_core::query::{Focused, Online, Pages};

use crate::api::{Api, ApiError};

use crate::model::{Article, Comment, FeedPage};
use crate::session::Session;

/// There is a new article.
#[action]
pub struct Published;

#[selector(serde, stale = "1m", next = |page| page.next, stale_on = [Published, Focused, Online], retry(when = ApiError::may_pass))]
pub async fn feed(
    tag: Option<String>,
    before: Option<u32>,
    #[select(Session::USER)] _user: Option<String>,
    #[inject] api: &Api,
) -> Result<FeedPage, ApiError> {
    api.get("articles", &[("tag", tag), ("before", before.map(|id| id.to_string()))]).await
}

#[selector(serde, stale_on = [Published, Online], retry)]
pub async fn tags(#[inject] api: &Api) -> Result<Vec<String>, ApiError> {
    api.get("tags", &()).await
}

/// `None` if there is no such article.
#[selector(serde, stale = "1m", stale_on = Online, retry)]
pub async fn article(
    id: u32,
    #[select(Session::USER)] _user: Option<String>,
    #[inject] api: &Api,
) -> Result<Option<Article>, ApiError> {
    api.get(&format!("articles/{id}"), &()).await
}

#[selector(serde, every = "30s", retry)]
pub async fn comments(id: u32, #[inject] api: &Api) -> Result<Vec<Comment>, ApiError> {
    api.get(&format!("articles/{id}/comments"), &()).await
}

/// It holds nothing: all that a reader changes is the server's.
#[state]
#[derive(Default)]
pub struct Reader;

#[state]
impl Reader {
    /// Shows at once wherever the article may be. If the API refuses, all of it goes back.
    #[action(guard(select = Session::IS_SIGNED_IN), key = id, queue)]
    pub async fn like(
        ctx: Ctx<Self>,
        id: u32,
        tags: Vec<String>,
        is_liked: bool,
        #[inject] api: &Api,
    ) -> Result<(), Error> {
        for tag in tags.into_iter().map(Some).chain([None]) {
            ctx.optimistic_query(FEED.with(tag), move |pages: &mut Pages<FeedPage>| {
                let articles = pages.iter_mut().flat_map(|page| &mut page.articles);
                articles.filter(|it| it.id == id).for_each(|it| it.set_liked(is_liked));
            });
        }
        let edit = ctx.optimistic_query(ARTICLE.with(id), move |article| {
            article.iter_mut().for_each(|it| it.set_liked(is_liked))
        });
        edit.confirm(
            api.post(&format!("articles/{id}/like"), &is_liked).await.map_err(Error::handled)?,
        );
        Ok(())
    }

    #[action(ignore_uncompleted)]
    pub async fn add_comment(
        ctx: Ctx<Self>,
        id: u32,
        text: String,
        #[select(Session::USER)] user: Option<String>,
        #[inject] api: &Api,
    ) -> Result<(), Error> {
        let comment = Comment { author: user.unwrap_or_default(), text: text.clone() };
        let edit = ctx.optimistic_query(COMMENTS.with(id), move |comments| {
            if !comments.contains(&comment) {
                comments.push(comment.clone());
            }
        });
        edit.confirm(
            api.post(&format!("articles/{id}/comments"), &text).await.map_err(Error::handled)?,
        );
        Ok(())
    }
}
