//! A form in snapshots, storage and the devtools.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::check::UNCHECKED;
use super::errors::Errors;
use super::form::{Form, SubmitStatus, Validate};

/// Broken rules are left out: they follow from the model, and may differ in the next release.
#[derive(Serialize, Deserialize)]
struct Stored<T> {
    model: T,
    pristine: T,
    touched: Vec<String>,
    disabled: bool,
    failed_checks: Vec<(String, String)>,
    rejections: Vec<(String, String)>,
    status: SubmitStatus,
}

fn by_name<T>(errors: &Errors<T>) -> Vec<(String, String)> {
    let named = errors.0.iter().map(|(field, text)| (field.map_or("", |f| f.name()), text));
    named.map(|(name, text)| (name.to_owned(), text.clone())).collect()
}

impl<T: Validate + Serialize> Serialize for Form<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // No answer will come to a form that is read back.
        let mut failed_checks = self.failed_checks.clone();
        self.open_checks.iter().for_each(|check| failed_checks.add(check.field, UNCHECKED));
        let stored = Stored {
            model: &self.model,
            pristine: &self.pristine,
            touched: self.touched.iter().map(|&name| name.to_owned()).collect(),
            disabled: self.disabled,
            failed_checks: by_name(&failed_checks),
            rejections: by_name(&self.rejections),
            status: self.status(),
        };
        stored.serialize(serializer)
    }
}

impl<'de, T: Validate + Deserialize<'de>> Deserialize<'de> for Form<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<T>::deserialize(deserializer)?;
        let mut form = Self::new(stored.model);
        let names = T::FIELDS.iter().map(|field| field.name());
        form.touched = names.filter(|name| stored.touched.iter().any(|t| t == name)).collect();
        form.failed_checks.extend(stored.failed_checks);
        form.rejections.extend(stored.rejections);
        (form.pristine, form.disabled) = (stored.pristine, stored.disabled);
        form.status = stored.status;
        Ok(form)
    }
}
