//! Mutation by words and lines, for any notation.

use fastrand::Rng;

pub fn mutate(text: &str, donor: &str, rng: &mut Rng) -> Option<String> {
    let split = if rng.u8(..3) == 0 { lines } else { words };
    let (mut pieces, donated) = (split(text), split(donor));
    let at = rng.choice(0..pieces.len())?;
    let from = rng.choice(0..donated.len())?;
    let run = &donated[from..donated.len().min(from + rng.usize(1..8))];
    match rng.u8(..6) {
        0 => _ = pieces.drain(at..pieces.len().min(at + run.len())),
        1 => _ = pieces.splice(at..at, run.iter().copied()),
        2 => {
            let other = rng.usize(..pieces.len());
            pieces.swap(at, other);
        }
        _ => {
            let alike = donated.iter().filter(|it| class(it) == class(pieces[at]));
            pieces[at] = rng.choice(alike.collect::<Vec<_>>())?;
        }
    }
    Some(pieces.concat())
}

/// Whether a piece starts with a capital, a small letter or a digit.
fn class(piece: &str) -> [bool; 3] {
    [char::is_uppercase, char::is_lowercase, char::is_numeric].map(|is| piece.starts_with(is))
}

fn lines(text: &str) -> Vec<&str> {
    text.split_inclusive('\n').collect()
}

/// Runs of letters and digits, and single other characters, each with the blanks after it.
fn words(text: &str) -> Vec<&str> {
    let mut starts = Vec::new();
    let mut previous = ' ';
    for (at, next) in text.char_indices() {
        let goes_on = next.is_whitespace() || previous.is_alphanumeric() && next.is_alphanumeric();
        if at == 0 || !goes_on {
            starts.push(at);
        }
        previous = next;
    }
    starts.push(text.len());
    starts.windows(2).map(|it| &text[it[0]..it[1]]).collect()
}
