#[selector(stale = "30s", stale_on(Saved, key = |saved| saved.slug.clone()), retry)]
pub async fn article(slug: String, #[select(Auth::USER)] user: Option<UserId>, #[inject] api: &dyn Api) -> Result<Article, ApiError> {
    api.article(&slug, user).await
}

#[selector(persist, guard(select = Auth::IS_SIGNED_IN), next = |page| page.next)]
pub async fn feed(cursor: Option<u32>, #[inject] api: &dyn Api) -> Result<Page, ApiError> {
    api.feed(cursor).await
}
