#[state]
impl Cart {
    /// The line for a product.
    #[selector]
    pub fn line(&self, product: &str) -> Option<&Line> {
        self.lines.get(product)
    }

    #[selector(ident = PRICE, eq = same_cents)]
    fn price_of(&self, product: String, with_tax: bool, #[select(Self::LINE.with(product))] line: &Option<Line>) -> f64 {
        line.as_ref().map_or(0.0, |line| line.price * self.rate(with_tax))
    }

    fn rate(&self, with_tax: bool) -> f64 {
        if with_tax { 1.0 + self.tax } else { 1.0 }
    }
}

#[selector]
pub fn can_check_out(#[select(Cart::COUNT)] count: usize, #[select(Auth::USER)] user: &Option<User>) -> bool {
    count > 0 && user.is_some()
}
