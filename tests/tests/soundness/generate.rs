//! Random safe protocols, and programs that follow them. One statement stands on each line.

use fastrand::Rng;

pub const ROLES: [&str; 4] = ["Ann", "Bob", "Cat", "Dan"];
pub const LABELS: [&str; 4] = ["red", "green", "blue", "grey"];

/// Never mutated. Each consumer gets stuck on a value of another type.
pub const HELPERS: &str = r#"data Token { Token }
exception Broken;
state total: Int = 0;
fn mint() -> Token { print("mint"); Token }
fn spend(1 t: Token) -> Int { match t { Token => { print("spend"); 0 } } }
fn pick(fuel: Int, among: Int) -> Int { if fuel > 0 { (fuel * 7 + 1) % among } else { 0 } }
fn of_nat(n: Nat) -> Int { match n { Zero => 0, Succ(_) => 1 } }
fn of_int(n: Int) -> Int { n % 5 }
fn of_text(text: String) -> Int { string_length(text) }
fn of_pair(pair: (Nat, Bool)) -> Int { if snd(pair) { of_nat(fst(pair)) } else { 0 } }
fn of_list(list: List(Nat)) -> Int { sum(map(list, of_nat)) }
fn of_record(item: {size: Int}) -> Int { item.size }
fn of_code(code: (Nat) -> Int) -> Int { code(2) }
fn tick(n: Int) ~> Unit { total := total + n + now() % 2 }
fn soon(delay: Nat) -> Inbox(Int) {
  let box = new_inbox[Int]();
  spawn { sleep(delay, fn() { post(box, 1) }) };
  box
}
fn done(1 n: Int) -> Unit { if n == 0 { () } else { () } }
"#;

pub struct Payload {
    pub ty: &'static str,
    pub value: &'static str,
    pub consumer: &'static str,
}

pub const PAYLOADS: [Payload; 8] = [
    Payload { ty: "Nat", value: "abs(fuel)", consumer: "of_nat" },
    Payload { ty: "Int", value: "-1 - abs(fuel)", consumer: "of_int" },
    Payload { ty: "String", value: "show(fuel)", consumer: "of_text" },
    Payload { ty: "(Nat, Bool)", value: "(3, true)", consumer: "of_pair" },
    Payload { ty: "List(Nat)", value: "[0, 4]", consumer: "of_list" },
    Payload { ty: "{size: Int}", value: "{size = 2}", consumer: "of_record" },
    Payload { ty: "(Nat) -> Int", value: "fn(n) { of_nat(n) }", consumer: "of_code" },
    Payload { ty: "1 t: Token", value: "mint()", consumer: "spend" },
];

/// One role sends one of some messages. If there is a choice, it tells every other role.
struct Step {
    from: usize,
    to: Vec<usize>,
    messages: Vec<Message>,
}

struct Message {
    label: &'static str,
    payload: &'static Payload,
    /// A step, or past the last one for the end. The first message never leads back.
    next: usize,
}

/// How the code of one role is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Inferred,
    Annotated,
    /// Annotated, and holding a linear value until the session ends.
    Holding,
}

struct Writer<'a> {
    random: &'a mut Rng,
    steps: &'a [Step],
    lines: &'a mut Vec<String>,
    role: usize,
    style: Style,
}

impl Step {
    fn involves(&self, role: usize) -> bool {
        self.from == role || self.to.contains(&role)
    }
}

impl Payload {
    fn is_linear(&self) -> bool {
        self.consumer == "spend"
    }
}

fn protocol(random: &mut Rng, roles: usize) -> Vec<Step> {
    let count = random.usize(2..7);
    let step = |place: usize| {
        let (from, choices) = (random.usize(..roles), random.usize(1..4));
        let mut to: Vec<usize> = (0..roles).filter(|&role| role != from).collect();
        random.shuffle(&mut to);
        to.truncate(if choices == 1 { 1 } else { roles });
        let first = random.usize(..LABELS.len());
        let message = |choice: usize| Message {
            label: LABELS[(first + choice) % LABELS.len()],
            payload: &PAYLOADS[random.usize(..PAYLOADS.len())],
            next: if choice == 0 { place + 1 } else { random.usize(..=count) },
        };
        Step { from, to, messages: (0..choices).map(message).collect() }
    };
    (0..count).map(step).collect()
}

pub fn program(random: &mut Rng) -> Vec<String> {
    let roles = random.usize(2..=ROLES.len());
    let steps = protocol(random, roles);
    let (mut lines, mut sessions, mut starts) = (Vec::new(), Vec::new(), Vec::new());
    for (role, name) in ROLES.iter().enumerate().take(roles) {
        let own = || steps.iter().enumerate().filter(|(_, step)| step.involves(role));
        // Inference does not guess quantities.
        let is_linear =
            own().any(|(_, step)| step.messages.iter().any(|it| it.payload.is_linear()));
        let style = [Style::Holding, Style::Annotated, Style::Inferred, Style::Inferred]
            [random.usize(..if is_linear { 2 } else { 4 })];
        let mut writer = Writer { random, steps: &steps, lines: &mut lines, role, style };
        for (place, step) in own() {
            writer.session(place, step);
            writer.function(place, step);
        }
        sessions.push(format!("{name}: {}", writer.session_at(0)));
        let fuel = writer.random.u32(..6).to_string();
        starts.push(format!("register point as {name} {{ {} }}", writer.go_to(0, &fuel, "mint()")));
    }
    lines.push("fn main() {".to_owned());
    lines.push(format!("  let point = newAP({});", sessions.join(", ")));
    for _ in 0..random.u32(1..3) {
        random.shuffle(&mut starts);
        lines.extend(starts.iter().map(|start| match random.u32(..4) {
            0 => format!("  {start};"),
            1 => format!("  spawn {{ {start} }} rescue {{ total := 0 }};"),
            _ => format!("  spawn {{ {start} }};"),
        }));
    }
    lines.push("}".to_owned());
    lines
}

impl Writer<'_> {
    /// The role's first step from this one on. One that it has no part in has a single message.
    fn own_step(&self, from: usize) -> Option<usize> {
        (from..self.steps.len()).find(|&place| self.steps[place].involves(self.role))
    }

    fn session_at(&self, place: usize) -> String {
        self.own_step(place)
            .map_or("end".to_owned(), |place| format!("{}{place}", ROLES[self.role]))
    }

    fn go_to(&self, place: usize, fuel: &str, token: &str) -> String {
        let name = |place| format!("{}{place}", ROLES[self.role].to_lowercase());
        match (self.own_step(place), self.style) {
            (Some(place), Style::Holding) => format!("{}({fuel}, {token})", name(place)),
            (Some(place), _) => format!("{}({fuel})", name(place)),
            (None, Style::Holding) => format!("done(spend({token}))"),
            (None, _) => "()".to_owned(),
        }
    }

    /// Goes on at once or after a wait, in any state of the session, and may give up instead.
    fn go_on(&mut self, place: usize, fuel: &str) -> String {
        let (next, delay) = (self.go_to(place, fuel, "held"), self.random.u32(..4));
        match self.random.u32(..12) {
            0 => format!("sleep({delay}, fn() {{ {next} }})"),
            1 => format!("await(soon({delay}), fn(n) {{ tick(n); {next} }})"),
            2 => format!("if random(3) == 0 {{ {} }} else {{ {next} }}", self.leave()),
            3 if self.style != Style::Holding => format!("for n in [1, 2] {{ tick(n) }}; {next}"),
            _ => next,
        }
    }

    fn leave(&self) -> String {
        format!("{}; leave()", self.go_to(self.steps.len(), "", "held"))
    }

    fn session(&mut self, place: usize, step: &Step) {
        let sends = step.from == self.role;
        let (peer, sign, others) =
            if sends { (step.to[0], '!', &step.to[1..]) } else { (step.from, '?', &[][..]) };
        self.lines.push(format!("session {} = {} {sign} {{", self.session_at(place), ROLES[peer]));
        for Message { label, payload, next } in &step.messages {
            let message = format!("{label}({})", payload.ty);
            let told: String =
                others.iter().map(|&other| format!("{} ! {message} . ", ROLES[other])).collect();
            self.lines.push(format!("  {message} . {told}{},", self.session_at(*next)));
        }
        self.lines.push("};".to_owned());
    }

    fn function(&mut self, place: usize, step: &Step) {
        let header = self.go_to(place, "fuel: Int", "1 held: Token");
        self.lines.push(match self.style {
            Style::Inferred => format!("fn {header} {{"),
            _ => format!("fn {header} -[{}]-> Unit {{", self.session_at(place)),
        });
        if step.from == self.role {
            self.choice(step)
        } else {
            self.handler(place, step)
        }
        self.lines.push("}".to_owned());
    }

    fn choice(&mut self, step: &Step) {
        self.lines.push(format!("  match pick(fuel, {}) {{", step.messages.len()));
        for (choice, Message { label, payload, next }) in step.messages.iter().enumerate().rev() {
            self.lines.push(if choice == 0 {
                "    _ => {".to_owned()
            } else {
                format!("    {choice} => {{")
            });
            self.lines.extend(
                step.to
                    .iter()
                    .map(|&peer| format!("      {} ! {label}({});", ROLES[peer], payload.value)),
            );
            let rest = self.go_on(*next, "fuel - 1");
            self.lines.push(format!("      {rest}"));
            self.lines.push("    },".to_owned());
        }
        self.lines.push("  }".to_owned());
    }

    fn handler(&mut self, place: usize, step: &Step) {
        self.lines.push(format!("  suspend handler {} {{", ROLES[step.from]));
        for Message { label, payload, next } in &step.messages {
            let used = match payload.is_linear() {
                true => "done(spend(x))".to_owned(),
                false => format!("total := total + {}(x)", payload.consumer),
            };
            let rest = self.go_on(*next, "fuel");
            self.lines.push(format!("    {label}(x) => {{ {used}; {rest} }},"));
        }
        let timeout = match self.random.u32(..6) {
            0 => format!(" timeout(2) {{ {} }}", self.leave()),
            1 => format!(" timeout(2) {{ {} }}", self.go_to(place, "fuel", "held")),
            _ => String::new(),
        };
        let rescue = match self.random.bool() {
            true => format!(" rescue {{ {} }}", self.go_to(self.steps.len(), "", "held")),
            false => String::new(),
        };
        self.lines.push(format!("  }}{timeout}{rescue}"));
    }
}
