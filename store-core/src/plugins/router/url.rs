//! Addresses within an app, and the routes that they stand for.

use std::fmt::{self, Debug, Display, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The pages of an app: usually an enum whose fields are the parameters.
///
/// The router compares addresses, not routes. `==` decides only whether the subscribers of
/// [`Routing::ROUTE`](super::Routing::ROUTE) hear of a navigation.
pub trait Route: Clone + Debug + PartialEq + Send + Sync + 'static {
    /// The route at `url`, if there is one.
    fn from_url(url: &Url) -> Option<Self>;

    /// The address of this route, which `from_url` must read back.
    fn to_url(&self) -> Url;
}

/// An address within the app: a path, a query and a fragment, all held decoded.
///
/// It has no scheme or host, so it cannot lead to another site.
///
/// ```
/// use store_core::router::Url;
///
/// let url = Url::root().join("tags").join("r&b/soul").with_query("page", 2);
/// assert_eq!(url.to_string(), "/tags/r%26b%2Fsoul?page=2");
/// assert_eq!(Url::from("/tags/r%26b%2Fsoul?page=2"), url);
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Url {
    segments: Vec<String>,
    query: Vec<(String, String)>,
    fragment: Option<String>,
}

impl Url {
    /// `/`.
    pub fn root() -> Self {
        Self::default()
    }

    /// Adds one segment to the path. A `/` in it is text, not a separator. As in a browser, `..`
    /// goes up, and `.` and an empty segment add nothing.
    #[must_use]
    pub fn join(mut self, segment: impl Display) -> Self {
        let segment = segment.to_string();
        match segment.as_str() {
            "" | "." => {}
            ".." => drop(self.segments.pop()),
            _ => self.segments.push(segment),
        }
        self
    }

    /// Adds a pair to the query, after any with the same key.
    #[must_use]
    pub fn with_query(mut self, key: &str, value: impl Display) -> Self {
        self.query.push((key.to_owned(), value.to_string()));
        self
    }

    /// Sets what follows `#`. An empty fragment is none.
    #[must_use]
    pub fn with_fragment(mut self, fragment: impl Display) -> Self {
        self.fragment = Some(fragment.to_string()).filter(|fragment| !fragment.is_empty());
        self
    }

    /// The segments of the path, to `match` on as a slice.
    pub fn segments(&self) -> Vec<&str> {
        self.segments.iter().map(String::as_str).collect()
    }

    /// The first value of `key` in the query.
    pub fn query(&self, key: &str) -> Option<&str> {
        self.query_pairs().find_map(|(name, value)| (name == key).then_some(value))
    }

    /// Every pair of the query, in order.
    pub fn query_pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.query.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// What follows `#`.
    pub fn fragment(&self) -> Option<&str> {
        self.fragment.as_deref()
    }
}

/// Reads `/path?query#fragment`, always from the root. Bytes that are not UTF-8 become U+FFFD.
impl From<&str> for Url {
    fn from(text: &str) -> Self {
        let decode = |text| percent_decode_str(text).decode_utf8_lossy();
        let (rest, fragment) = text.split_once('#').unwrap_or((text, ""));
        let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
        let query = form_urlencoded::parse(query.as_bytes()).into_owned().collect();
        let start = Self { query, ..Self::root() }.with_fragment(decode(fragment));
        path.split('/').map(decode).fold(start, Self::join)
    }
}

impl From<String> for Url {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl<R: Route> From<R> for Url {
    fn from(route: R) -> Self {
        route.to_url()
    }
}

impl Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for segment in &self.segments {
            write!(text, "/{}", utf8_percent_encode(segment, ESCAPED))?;
        }
        if text.is_empty() {
            text.push('/');
        }
        if !self.query.is_empty() {
            let mut query = form_urlencoded::Serializer::new(String::new());
            write!(text, "?{}", query.extend_pairs(&self.query).finish())?;
        }
        if let Some(fragment) = &self.fragment {
            write!(text, "#{}", utf8_percent_encode(fragment, ESCAPED))?;
        }
        f.pad(&text)
    }
}

impl Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Debug::fmt(&self.to_string(), f)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Url {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Url {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::from)
    }
}
