//! Skips packed weights that no convention reads, with their scales and bookkeeping.

use std::collections::HashMap;
use std::sync::Arc;

use fpformat::Dtype;

use crate::packing::catalog::Catalog;
use crate::packing::found::Found;
use crate::packing::names::{Leaf, is_in_module, split};
use crate::packing::outcome::{Claims, unknown_layout};
use crate::tensor::Tensor;
use crate::tensor::recipe::Weight;

/// A shorter vector of integers is taken for a setting, such as a shape or a type's name.
const MIN_FLATTENED_CODES: u64 = 256;

/// What is left of a module after the conventions.
#[derive(Default)]
struct Module<'a> {
    /// The names of its scales, zero points and tables, in order.
    sides: Vec<&'a str>,
    /// The names of its packed weights, in order.
    codes: Vec<&'a str>,
    /// Why its packed weights are skipped, if it has any.
    reason: Option<String>,
    /// Whether the packed weights are named as the module's own, so that the rest belongs to them.
    is_layer: bool,
}

pub(super) fn sweep(all: &[Found], catalog: &Catalog, claims: &mut Claims) {
    let left: Vec<Found> =
        all.iter().copied().filter(|found| !claims.taken.contains(found.name())).collect();
    let mut modules: HashMap<&str, Module> = HashMap::new();
    for found in left.iter().filter(|found| Leaf::new(found.name()).is_side()) {
        modules.entry(split(found.name()).0).or_default().sides.push(found.name());
    }
    modules.values_mut().for_each(|module| module.sides.sort_unstable());
    for &found in &left {
        let (name, leaf) = (found.name(), Leaf::new(found.name()));
        let unclear = claims.unclear.get(name).filter(|_| !leaf.is_side()).cloned();
        let Some(reason) = unclear.or_else(|| sign_of_packing(found, &modules, catalog)) else {
            continue;
        };
        // The scales may hang below the codes, as `X.scale` does below `X`.
        if let Some(below) = modules.get_mut(name) {
            (below.reason, below.is_layer) = (Some(reason.clone()), true);
        }
        let module = modules.entry(split(name).0).or_default();
        module.codes.push(name);
        module.reason.get_or_insert(reason);
        module.is_layer |= leaf.is_weight();
    }
    modules.values_mut().for_each(|module| module.codes.sort_unstable());
    let has_codes = !claims.packed.is_empty() || modules.values().any(|m| m.reason.is_some());
    for found in left {
        let (name, leaf) = (found.name(), Leaf::new(found.name()));
        let module = modules.get(split(name).0).filter(|module| module.includes(found, &leaf));
        let reason = claims.unclear.get(name).or(module.and_then(|module| module.reason.as_ref()));
        if let Some(reason) = reason {
            let cause = format!("packed weights are skipped with their scales, as {reason}");
            claims.skipped.push((found.skipped(), cause));
        } else if leaf.is_quantizer_state() && (has_codes || catalog.is_declared(found)) {
            let cause = "scales that go with no packed weight are skipped, as they are not weights";
            claims.skipped.push((found.skipped(), cause.into()));
        } else if let Some(codes) = fp8_without_scale(found, &leaf, catalog) {
            claims.packed.push(codes);
        } else {
            continue;
        }
        claims.taken.insert(name.to_owned());
    }
}

impl Module<'_> {
    /// Whether a member of this module is packed weights, or goes with them.
    fn includes(&self, member: Found, leaf: &Leaf) -> bool {
        let name = member.name();
        let before = self.codes[..self.codes.partition_point(|&codes| codes <= name)].last();
        let is_named_after_codes = before.is_some_and(|codes| name.starts_with(codes));
        if before == Some(&name) {
            true
        } else if !is_in_module(name) {
            leaf.is_side() && (self.is_layer || is_named_after_codes)
        } else {
            let is_plain_weight = leaf.as_str() == "weight" && !member.is_integer();
            leaf.is_side() || self.is_layer && !leaf.is_bias() && !is_plain_weight
        }
    }

    fn has_side_named_after(&self, codes: &str) -> bool {
        let after = self.sides.partition_point(|&side| side < codes);
        self.sides.get(after).is_some_and(|side| side.starts_with(codes))
    }
}

/// What shows that `found` holds packed weights, if anything does.
fn sign_of_packing(
    found: Found,
    modules: &HashMap<&str, Module>,
    catalog: &Catalog,
) -> Option<String> {
    let (name, leaf) = (found.name(), Leaf::new(found.name()));
    let is_narrow = found.is_integer()
        || found.dtype().and_then(Dtype::format).is_some_and(|format| format.bits() <= 8);
    // Arrays of 64-bit integers are indexes, unless their name says otherwise.
    let is_matrix = (found.shape().len() >= 2 || found.count() >= MIN_FLATTENED_CODES)
        && found.integer_bits() != Some(64);
    let may_be_codes =
        is_narrow && !leaf.is_side() && !leaf.is_data() && (is_matrix || leaf.is_weight());
    // Arrays with no module are often data, so a scale among them need not be theirs.
    let is_in_model = is_in_module(name) || leaf.is_weight();
    let has_scale = || {
        let beside = modules.get(split(name).0).filter(|module| !module.sides.is_empty());
        beside.is_some_and(|module| is_in_model || module.has_side_named_after(name))
            || modules.get(name).is_some_and(|below| !below.sides.is_empty())
    };
    // A layer of plain weights has at most a bias, so anything else may be a scale by another name.
    let has_company = || {
        let module = split(name).0;
        let is_other = |other: &Found| other.name() != name && !Leaf::new(other.name()).is_bias();
        is_in_module(name) && catalog.module(module).iter().any(is_other)
    };
    let is_packed = leaf.is_packed() && (is_narrow || has_scale())
        || may_be_codes && has_scale()
        || may_be_codes && found.is_integer() && leaf.is_weight() && has_company()
        || may_be_codes && found.is_integer() && is_in_model && catalog.is_declared(found);
    is_packed.then(|| unknown_layout(catalog.config_or_none(found).unknown_method()))
}

/// FP8 weights of a quantized model are codes even where their scale is missing, as when it lies in
/// a shard that was not opened.
fn fp8_without_scale(found: Found, leaf: &Leaf, catalog: &Catalog) -> Option<Tensor> {
    let Found::Read(tensor) = found else { return None };
    let is_codes = found.is_fp8() && leaf.is_weight() && tensor.shape.len() >= 2;
    (is_codes && catalog.config_or_none(found).is_present()).then(|| {
        let weight =
            Weight { name: tensor.name.clone(), recipe: Err("its scale is missing".into()) };
        Tensor { packing: Some("fp8"), weight: Some(Arc::new(weight)), ..tensor.clone() }
    })
}
