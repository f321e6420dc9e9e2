//! Says why a log, or a part of one, is not checked.

use super::record::{Field, Skip};
use super::wording::Line;
use super::{Finding, Message, Rules};
use crate::code::Code;
use crate::limits::{LOG_HELD_BYTES, LOG_LINE_BYTES, LOG_POSITIONS};
use crate::services::Place;

impl Rules {
    pub(super) fn long_line(&self, line: Line<'_>) -> Finding {
        let text = format!(
            "this line is longer than the limit of {} MiB, so it is not checked",
            LOG_LINE_BYTES >> 20
        );
        Finding::error(Code::LimitLog, self.place(line, 0..line.text.ceil_char_boundary(1)), text)
    }

    pub(super) fn flood(&self, line: Line<'_>, open: usize) -> Finding {
        let most = self.options.max_open_sessions;
        let limit = match open > most {
            true => format!("more than {most} sessions are open at once"),
            false => format!("the open sessions need more than {} MiB", LOG_HELD_BYTES >> 20),
        };
        let text = format!("{limit}, so the rest of the log is not checked");
        Finding {
            help: Some("split the log by session, and check each part".into()),
            ..Finding::error(Code::LimitLog, self.place(line, 0..line.text.len()), text)
        }
    }

    pub(super) fn too_many_positions(&self, message: &Message<'_>, role: u32) -> Finding {
        let text = format!(
            "`{}` may have read its messages in more than {LOG_POSITIONS} ways, \
             so the session is checked no further",
            self.role(role)
        );
        Finding::error(
            Code::LimitLog,
            self.place(message.as_line(), message.record.label.clone()),
            text,
        )
    }

    pub(super) fn no_messages(&self, near_miss: Option<&(Place, Skip)>) -> Finding {
        let [from, to, label] =
            [Field::From, Field::To, Field::Label].map(|it| self.options.paths.get(it));
        let mut help = format!(
            "a message is a JSON object on one line, with the fields `{from}`, `{to}` and `{label}`"
        );
        let caption = match near_miss.map(|it| it.1) {
            Some(Skip::Lacks(field) | Skip::LacksOnly(field)) => {
                help = format!("`--field {}=PATH` says where that field is", field.text());
                format!("this has no string or number at `{}`", self.options.paths.get(field))
            }
            Some(Skip::Prefixed) => {
                help = "`sed 's/^[^{]*//'` removes that text from each line".to_owned();
                "this has text before its JSON".to_owned()
            }
            Some(Skip::Broken) => "this is not valid JSON".to_owned(),
            Some(Skip::NoObject) => "no line is a JSON object".to_owned(),
            None => "there is nothing to read".to_owned(),
        };
        let place = near_miss
            .map_or_else(|| self.place(Line { number: 1, text: "" }, 0..0), |it| it.0.clone());
        let finding =
            Finding::error(Code::ProtocolNoMessages, place, "the log has no messages".into());
        Finding { caption: Some(caption), help: Some(help), ..finding }
    }
}
