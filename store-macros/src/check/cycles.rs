//! Finds selectors of one block that select each other. The runtime finds the longer cycles.

use std::collections::HashMap;

use syn::Expr;

use crate::errors::Errors;
use crate::model::{Block, Selector, Source};
use crate::syntax::{attrs, bare_expr};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    OnPath,
    Done,
}

pub fn among_selectors(block: &Block, errors: &mut Errors) {
    // Selectors under `cfg` may never exist together.
    let certain =
        block.selectors.iter().filter(|selector| !attrs::is_conditional(&selector.function.attrs));
    let nodes: Vec<_> = certain
        .filter_map(|selector| Some((selector.handle.as_ref()?.to_string(), selector)))
        .collect();
    let by_name: HashMap<_, _> =
        nodes.iter().enumerate().map(|(node, (name, _))| (name, node)).collect();
    let mut edges: Vec<_> =
        nodes.iter().map(|(_, selector)| inputs(selector, &block.state)).collect();

    let mut visits = vec![Visit::NotYet; nodes.len()];
    for root in 0..nodes.len() {
        let mut path = vec![root];
        while let Some(&node) = path.last() {
            visits[node] = Visit::OnPath;
            let Some((name, expr)) = edges[node].pop() else {
                visits[node] = Visit::Done;
                path.pop();
                continue;
            };
            match by_name.get(&name).map(|&next| (next, visits[next])) {
                Some((next, Visit::NotYet)) => path.push(next),
                Some((next, Visit::OnPath)) => {
                    let cycle = path.iter().skip_while(|&&node| node != next).chain([&next]);
                    let cycle: Vec<_> = cycle.map(|&node| nodes[node].0.as_str()).collect();
                    let cycle = cycle.join(" -> ");
                    errors.at(
                        expr,
                        format!(
                            "a selector cannot depend on itself: {cycle}; remove one of these \
                             inputs"
                        ),
                    );
                }
                _ => {}
            }
        }
    }
}

/// The handles of the same state that this selector always selects.
fn inputs<'a>(selector: &'a Selector, state: &str) -> Vec<(String, &'a Expr)> {
    let selected = selector.function.params.iter().filter_map(|param| match &param.source {
        Source::Select(expr) => Some((own_handle(expr, state)?, &**expr)),
        _ => None,
    });
    selected.collect()
}

fn own_handle(expr: &Expr, state: &str) -> Option<String> {
    match bare_expr(expr) {
        Expr::MethodCall(call) if call.method == "with" => own_handle(&call.receiver, state),
        Expr::Path(path) => match path.path.segments.iter().collect::<Vec<_>>()[..] {
            [owner, handle]
                if owner.ident == "Self" || (owner.ident == state && owner.arguments.is_none()) =>
            {
                Some(handle.ident.to_string())
            }
            _ => None,
        },
        _ => None,
    }
}
