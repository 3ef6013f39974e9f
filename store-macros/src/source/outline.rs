//! The items of one scope of a file, as far as their words tell.

use super::lexer::Token;

/// Attributes that leave an item's name and existence alone.
const INERT: &str = "action allow default deny deprecated derive doc expect inline must_use \
    non_exhaustive repr serde skip state warn";
/// Those of them that also leave its kind alone, and so may be conditional.
const INERT_UNDER_CFG: [&str; 4] = ["allow", "derive", "doc", "serde"];

pub struct Item<'a> {
    pub attrs: Vec<Attribute<'a>>,
    /// What follows the attributes and the visibility.
    pub rest: &'a [Token],
}

pub struct Attribute<'a> {
    /// The last word of its path.
    pub name: &'a str,
    pub arguments: &'a [Token],
    pub offset: usize,
}

/// The tokens of the module or block around `offset`. `None` inside a macro's arguments or rules.
pub fn scope(tokens: &[Token], offset: usize) -> Option<&[Token]> {
    for (at, token) in tokens.iter().enumerate() {
        if let Token::Group(group) = token
            && group.range.contains(&offset)
        {
            let is_macro = matches!(
                tokens[..at],
                [.., Token::Mark('!', _)] | [.., Token::Mark('!', _), Token::Word(_)]
            );
            return if group.opener == '{' && !is_macro {
                scope(&group.tokens, offset)
            } else {
                None
            };
        }
    }
    Some(tokens)
}

pub fn items(scope: &[Token]) -> impl Iterator<Item = Item<'_>> {
    let ends_item = |token: &Token| match token {
        Token::Group(group) => group.opener == '{',
        other => matches!(other, Token::Mark(';', _)),
    };
    scope.split_inclusive(ends_item).map(Item::of)
}

pub fn word(token: Option<&Token>) -> Option<&str> {
    match token? {
        Token::Word(word) => Some(word),
        _ => None,
    }
}

impl<'a> Item<'a> {
    fn of(mut rest: &'a [Token]) -> Self {
        let mut attrs = Vec::new();
        loop {
            rest = match rest {
                [Token::Mark('#', _), Token::Mark('!', _), _, after @ ..] => after,
                [Token::Mark('#', offset), Token::Group(attr), after @ ..] => {
                    attrs.push(Attribute::of(&attr.tokens, *offset));
                    after
                }
                [Token::Word(vis), Token::Group(_), after @ ..] if vis == "pub" => after,
                [Token::Word(vis), after @ ..] if vis == "pub" => after,
                _ => return Self { attrs, rest },
            };
        }
    }

    /// No `cfg` or unknown macro can take it away.
    pub fn is_certain(&self) -> bool {
        self.attrs.iter().all(|attr| match attr.name {
            "cfg_attr" => (attr.options().skip(1).filter_map(|inner| word(inner.first())))
                .all(|name| INERT_UNDER_CFG.contains(&name)),
            name => INERT.split(' ').any(|inert| inert == name),
        })
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute<'a>> {
        self.attrs.iter().find(|attr| attr.name == name)
    }

    pub fn keyword(&self) -> Option<&'a str> {
        word(self.rest.first())
    }

    /// The word after `keyword`.
    pub fn name_after(&self, keyword: &str) -> Option<&'a str> {
        let at = self.rest.iter().position(|token| word(Some(token)) == Some(keyword))?;
        word(self.rest.get(at + 1))
    }

    /// What is between its braces.
    pub fn body(&self) -> &'a [Token] {
        match self.rest.last() {
            Some(Token::Group(group)) if group.opener == '{' => &group.tokens,
            _ => &[],
        }
    }

    /// The named fields of a struct. A comma inside a type gives pieces that have no attributes.
    pub fn fields(&self) -> impl Iterator<Item = Self> {
        self.body().split(|token| matches!(token, Token::Mark(',', _))).map(Self::of)
    }
}

impl<'a> Attribute<'a> {
    fn of(tokens: &'a [Token], offset: usize) -> Self {
        let is_in_path = |token: &&Token| matches!(token, Token::Word(_) | Token::Mark(':', _));
        let path = tokens.iter().take_while(is_in_path).count();
        let arguments = match tokens.get(path) {
            Some(Token::Group(arguments)) => &arguments.tokens[..],
            _ => &[],
        };
        Self { name: word(tokens[..path].last()).unwrap_or_default(), arguments, offset }
    }

    /// Each comma-separated argument.
    pub fn options(&self) -> impl Iterator<Item = &'a [Token]> + use<'a> {
        self.arguments.split(|token| matches!(token, Token::Mark(',', _)))
    }

    /// The argument that starts with `name`.
    pub fn option(&self, name: &str) -> Option<&'a [Token]> {
        self.options().find(|option| word(option.first()) == Some(name))
    }
}
