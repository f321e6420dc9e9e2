//! Mutation of JSON by its values, so that most mutants reach the core's verifier.

use fastrand::Rng;
use serde_json::Value;

pub fn mutate(text: &str, donor: &str, rng: &mut Rng) -> Option<String> {
    let mut root: Value = serde_json::from_str(text).ok()?;
    let donor: Value = serde_json::from_str(donor).ok()?;
    // The same table gives a value of the same shape, most of the time.
    let table = rng.choice(["declarations", "types", "exprs", "patterns", "variables"])?;
    let mut donated = donor.get("program")?.get(table)?;
    let mut value = root.get_mut("program")?.get_mut(table)?;
    for depth in 0.. {
        if depth > 0 && rng.u8(..6) == 0 || !(value.is_array() || value.is_object()) {
            break;
        }
        if let Some(items) = value.as_array() {
            let index = rng.choice(0..items.len())?;
            donated = donated.as_array().and_then(|it| rng.choice(it)).unwrap_or(donated);
            value = &mut value[index];
        } else {
            let key = rng
                .choice(value.as_object()?.keys().filter(|it| *it != "span").collect::<Vec<_>>())?
                .clone();
            donated = donated.get(&key).unwrap_or(donated);
            value = &mut value[key];
        }
    }
    match (&mut *value, rng.u8(..4)) {
        (Value::Number(id), 0 | 1) => *id = id.as_u64()?.checked_add_signed(rng.i64(-3..4))?.into(),
        (Value::Number(id), 2) => *id = rng.u64(..=id.as_u64()?).into(),
        (Value::Bool(flag), _) => *flag ^= true,
        (Value::Array(items), 0) => _ = items.remove(rng.choice(0..items.len())?),
        (Value::Array(items), 1) => items.push(rng.choice(&*items)?.clone()),
        (Value::Array(items), 2) => rng.shuffle(items),
        (Value::Object(fields), 0) => _ = fields.remove(&rng.choice(fields.keys())?.clone()),
        _ => *value = donated.clone(),
    }
    Some(root.to_string())
}
