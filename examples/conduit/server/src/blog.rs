//! The articles, their likes and their comments, in memory.

use std::collections::BTreeSet;

use conduit_states::model::{Article, Comment, Draft, FeedPage};

const PAGE_SIZE: usize = 6;

struct Post {
    article: Article,
    liked_by: BTreeSet<String>,
    comments: Vec<Comment>,
}

/// An article's id is its place, from one.
#[derive(Default)]
pub struct Blog(Vec<Post>);

impl Blog {
    pub fn publish(&mut self, author: &str, draft: Draft) -> Result<Article, &'static str> {
        let title = draft.title.trim().to_owned();
        if self.0.iter().any(|post| post.article.title == title) {
            return Err("There is an article with this title already.");
        }
        let tags: BTreeSet<_> = draft.tags.split_whitespace().map(str::to_lowercase).collect();
        let article = Article {
            id: self.0.len() as u32 + 1,
            title,
            body: draft.body,
            tags: tags.into_iter().collect(),
            author: author.to_owned(),
            likes: 0,
            is_liked: false,
        };
        self.0.push(Post {
            article: article.clone(),
            liked_by: BTreeSet::new(),
            comments: Vec::new(),
        });
        Ok(article)
    }

    pub fn feed(&self, user: Option<&str>, tag: Option<&String>, before: Option<u32>) -> FeedPage {
        let is_wanted = |post: &&Post| {
            before.is_none_or(|id| post.article.id < id)
                && tag.is_none_or(|tag| post.article.tags.contains(tag))
        };
        let mut posts = self.0.iter().rev().filter(is_wanted);
        let articles: Vec<_> =
            posts.by_ref().take(PAGE_SIZE).map(|post| post.seen_by(user)).collect();
        FeedPage { next: posts.next().and(articles.last()).map(|last| last.id), articles }
    }

    pub fn tags(&self) -> BTreeSet<String> {
        self.0.iter().flat_map(|post| post.article.tags.clone()).collect()
    }

    pub fn article(&mut self, user: Option<&str>, id: u32) -> Option<Article> {
        self.post(id).map(|post| post.seen_by(user))
    }

    pub fn comments(&mut self, id: u32) -> Option<&mut Vec<Comment>> {
        self.post(id).map(|post| &mut post.comments)
    }

    pub fn like(&mut self, user: &str, id: u32, is_liked: bool) -> Result<Article, &'static str> {
        let post = self.post(id).ok_or("There is no such article.")?;
        if post.article.author == user {
            return Err("You cannot like your own article.");
        }
        if is_liked {
            post.liked_by.insert(user.to_owned());
        } else {
            post.liked_by.remove(user);
        }
        Ok(post.seen_by(Some(user)))
    }

    fn post(&mut self, id: u32) -> Option<&mut Post> {
        self.0.get_mut((id as usize).checked_sub(1)?)
    }
}

impl Post {
    fn seen_by(&self, user: Option<&str>) -> Article {
        let is_liked = user.is_some_and(|user| self.liked_by.contains(user));
        Article { likes: self.liked_by.len() as u32, is_liked, ..self.article.clone() }
    }
}
