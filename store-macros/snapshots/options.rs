#[state]
impl Books {
    #[action(
        share_uncompleted,
        key = id,
        debounce = "300ms",
        timeout = PATIENCE,
        retry(times = 2, backoff = "1.5s", when = ApiError::is_transient),
        cache = "5m",
        cancel_on = [SignedOut, Closed],
        guard(select = Auth::MAY_READ.with(id))
    )]
    pub async fn load(ctx: Ctx<Self>, id: u32, #[inject] api: &dyn Api) -> Fetched<Book> {
        let book = api.book(id).await?;
        ctx.update(|s| s.shelve(book.clone()));
        Ok(book)
    }

    #[action(atomic, guard = Self::may_edit, ident = Retitle, vis = pub(crate), derive(PartialEq))]
    fn rename(&mut self, id: u32, title: &str) -> Result<(), Missing> {
        self.shelf.get_mut(&id).ok_or(Missing)?.title = format!("{title} ({})", self.edition);
        Ok(())
    }

    #[on_init]
    async fn start(ctx: Ctx<Self>, #[select(Auth::FAVOURITE)] id: u32) {
        ctx.dispatch(Load { id });
    }

    #[on_change]
    fn changed(&self, previous: &Self, #[inject] log: &Log) {
        log.note(previous.shelf.len(), self.shelf.len());
    }

    #[on_remove]
    fn removed(&mut self) {
        self.shelf.clear();
    }

    fn shelve(&mut self, book: Book) {
        self.shelf.insert(book.id, book);
    }
}
