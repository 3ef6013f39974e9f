//! A form as a plain value, with no store.

use super::*;

#[test]
fn a_field_is_dirty_while_it_differs() -> Result<(), Error> {
    let mut form = named("ada");
    form.apply(Order::POST_CODE.to("N1"))?;
    assert_eq!(form.model().address.post_code, "N1");
    assert!(form.is_dirty() && form.is_field_dirty(Order::POST_CODE));
    assert!(form.is_field_dirty(Order::ADDRESS) && !form.is_field_dirty(Order::NAME));
    form.apply(Order::POST_CODE.to(""))?;
    assert!(!form.is_dirty() && !form.is_field_dirty(Order::POST_CODE));
    Ok(())
}

#[test]
fn touching_is_apart_from_editing() -> Result<(), Error> {
    let mut form = named("ada");
    form.apply(Order::NAME.to("bob"))?;
    form.touch(Order::MOST);
    assert!(form.is_touched(Order::MOST) && !form.is_touched(Order::NAME));
    form.touch_all();
    assert!(form.is_touched(Order::NAME) && form.is_touched(Order::POST_CODE));
    Ok(())
}

#[test]
fn rules_run_from_the_start_and_across_fields() -> Result<(), Error> {
    let mut form = Form::<Order>::default();
    assert_eq!(form.errors(Order::NAME), ["is required"]);
    form.apply(Order::NAME.to("ada"))?;
    assert!(form.is_valid());
    form.apply(Order::LEAST.to(5u32))?;
    assert_eq!(form.errors(Order::MOST), ["is below the least"]);
    assert!(!form.is_valid());
    Ok(())
}

#[test]
fn a_check_holds_only_for_the_value_that_was_checked() -> Result<(), Error> {
    let (mut form, ada) = (named("ada"), "ada".to_owned());
    form.set_check(Order::NAME, &ada, Some("is reserved"));
    form.set_check(Order::NAME, &ada, Some("is taken"));
    form.update(|order| order.tags.push("gift".into()))?;
    form.apply(Order::NAME.to("ada"))?;
    assert_eq!(form.errors(Order::NAME), ["is taken"]);
    assert!(!form.is_valid());

    form.update(|order| order.name.push('m'))?;
    form.set_check(Order::NAME, &ada, Some("is taken"));
    assert!(form.is_valid());

    form.set_check(Order::NAME, &"adam".into(), Some("is taken"));
    form.set_check(Order::NAME, &ada, None);
    assert!(!form.is_valid());
    form.set_check(Order::NAME, &"adam".into(), None);
    assert_eq!(form.errors(Order::NAME), NONE);
    Ok(())
}

#[test]
fn a_disabled_form_refuses_edits_and_stays_so_after_a_reset() {
    let mut form = named("ada");
    form.set_disabled(true);
    form.reset();
    assert_eq!(form.apply(Order::NAME.to("bob")), Err(Error::canceled("the form is disabled")));
    assert!(form.is_disabled() && !form.is_dirty());
    form.set_disabled(false);
    assert_eq!(form.apply(Order::NAME.to("bob")), Ok(()));
}

#[test]
fn reset_forgets_edits_touches_and_errors() -> Result<(), Error> {
    let mut form = named("ada");
    form.set_check(Order::MOST, &0, Some("is too few"));
    form.apply(Order::NAME.to(""))?;
    form.touch_all();
    form.reset();
    assert_eq!(form, named("ada"));
    Ok(())
}

#[test]
fn names_find_their_field_and_no_message_is_lost() {
    let names = ["name", "names", "tags[2]", "address.city", "address.postCode", ""];
    let errors: Errors<Order> = names.into_iter().zip(["a", "b", "c", "d", "e", "f"]).collect();
    let mut expected = Errors::new();
    expected.add(Order::NAME, "a");
    expected.add_general("names: b");
    expected.add(Order::TAGS, "c");
    expected.add(Order::ADDRESS, "d");
    expected.add(Order::POST_CODE, "e");
    expected.add_general("f");
    assert_eq!(errors, expected);
    assert_eq!(
        errors.to_string(),
        "name: a; names: b; tags: c; address: d; address.postCode: e; f"
    );
}

#[test]
fn a_change_shows_its_field_but_not_its_value() {
    let change = Order::NAME.to("hunter2");
    assert_eq!(change.field(), Order::NAME);
    assert_eq!(format!("{change:?}"), "Change(name, ..)");
}

#[test]
fn a_form_survives_json_and_is_validated_again() -> anyhow::Result<()> {
    let mut form = named("ada");
    form.apply(Order::LEAST.to(5u32))?;
    form.touch(Order::POST_CODE);
    form.set_check(Order::NAME, &"ada".into(), Some("is taken"));
    form.set_disabled(true);
    let mut json = serde_json::to_value(&form)?;
    assert_eq!(serde_json::from_value::<Form<Order>>(json.clone())?, form);

    json["model"]["most"] = 9.into();
    json["touched"] = ["name", "a field that is gone"].as_slice().into();
    let form: Form<Order> = serde_json::from_value(json)?;
    assert!(form.errors(Order::MOST).is_empty() && form.is_touched(Order::NAME));
    Ok(())
}
