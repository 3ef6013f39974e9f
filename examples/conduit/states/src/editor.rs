//! Writing an article.

use store_core::Error;
use store_core::forms::{Change, Errors, FieldId, Form, Validate, fields};
use store_core::prelude::*;
use store_core::router::Navigate;

use crate::api::Api;
use crate::articles::{ARTICLE, Published};
use crate::model::{Article, Draft};
use crate::pages::Page;

fields!(Draft { pub TITLE: String = title, pub BODY: String = body, pub TAGS: String = tags });

impl Validate for Draft {
    fn validate(&self, errors: &mut Errors<Self>) {
        if self.title.trim().is_empty() {
            errors.add(Self::TITLE, "Give it a title.");
        }
        if self.body.trim().is_empty() {
            errors.add(Self::BODY, "Write a line or two.");
        }
    }
}

#[state]
#[derive(Default)]
pub struct Editor {
    form: Form<Draft>,
}

#[state]
impl Editor {
    #[selector]
    pub fn draft(&self) -> &Draft {
        self.form.model()
    }

    /// Those of a field once the writer has tried to publish, or else the server's.
    #[selector]
    pub fn errors(&self, field: Option<FieldId<Draft>>) -> Vec<String> {
        match field {
            Some(field) if self.form.is_touched(field) => self.form.errors(field),
            Some(_) => Vec::new(),
            None => self.form.general_errors(),
        }
    }

    #[action]
    pub fn edit(&mut self, change: Change<Draft>) -> Result<(), Error> {
        self.form.apply(change)
    }

    #[action]
    pub async fn publish(ctx: Ctx<Self>, #[inject] api: &Api) -> Result<(), Error> {
        let send =
            async |draft| api.post("articles", &draft).await.map_err(|error| error.to_string());
        let article: Article = Form::submit(&ctx, |s| &mut s.form, send).await?;
        let page = Page::Article(article.id);
        ctx.put(ARTICLE.with(article.id), Some(article));
        ctx.update(|s| s.form = Form::default());
        ctx.dispatch_all((Published, Navigate::to(page))).await
    }
}
