#[state(name = "resource")]
pub struct Resource<T> {
    #[selector]
    items: Vec<T>,
}

#[state(actions = resource)]
impl<T: Entity> Resource<T> {
    #[action]
    pub fn remove(&mut self, id: T::Id) {
        self.items.retain(|item| item.id() != id);
    }
}
