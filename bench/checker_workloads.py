"""Programs of any size for timing `maty check`, and an OCaml twin of the functional one."""

FUNCTIONAL = """\
data Heap#(a) { Empty#, Fork#(Int, a, Heap#(a), Heap#(a)) }
fn meld#(h, g) {
  match (h, g) {
    (Empty#, other) | (other, Empty#) => other,
    (Fork#(p, x, l, r), Fork#(q, y, s, t)) =>
      if p - q < 0 { Fork#(p, x, meld#(r, g), l) } else { Fork#(q, y, meld#(t, h), s) },
  }
}
fn drain#(h, step, done) {
  match h { Empty# => done, Fork#(p, x, l, r) => drain#(meld#(l, r), step, step(p, x, done)) }
}
fn report#(n: Int) -> String {
  let h = meld#(Fork#(n, "first", Empty#, Empty#), Fork#(n - 1, "second", Empty#, Empty#));
  let (cost, log) = drain#(h, fn(p, x, so_far) { let (c, l) = so_far; (c + p, l ++ x) }, (0, ""));
  if cost == 0 { log } else { report#(cost - n) }
}
"""

FUNCTIONAL_ML = """\
type 'a heap# = Empty# | Fork# of int * 'a * 'a heap# * 'a heap#
let rec meld# h g =
  match (h, g) with
  | (Empty#, other) | (other, Empty#) -> other
  | (Fork# (p, x, l, r), Fork# (q, y, s, t)) ->
    if p - q < 0 then Fork# (p, x, meld# r g, l) else Fork# (q, y, meld# t h, s)
let rec drain# h step fin =
  match h with Empty# -> fin | Fork# (p, x, l, r) -> drain# (meld# l r) step (step p x fin)
let rec report# (n : int) : string =
  let h = meld# (Fork# (n, "first", Empty#, Empty#)) (Fork# (n - 1, "second", Empty#, Empty#)) in
  let (cost, log) = drain# h (fun p x so_far -> let (c, l) = so_far in (c + p, l ^ x)) (0, "") in
  if cost = 0 then log else report# (cost - n)
"""

ACTORS = """\
session Teller# =
  Owner ? { pay#(Nat) . Owner ! { ok(Int) . Teller#, no() . Teller# }, bye() . end };
session Owner# = Teller ! { pay#(Nat) . Teller ? { ok(Int) . Owner#, no() . Owner# }, bye() . end };
fn teller#(balance: Int) -> Handler(Teller#) {
  handler Owner {
    pay#(sum) => if sum > balance { Owner ! no(); suspend teller#(balance) } else {
      Owner ! ok(balance - sum);
      suspend teller#(balance - sum)
    },
    bye() => (),
  }
}
fn spend#(sum: Nat) {
  Teller ! pay#(sum);
  suspend handler Teller {
    ok(left) => spend#(abs(left)),
    no() => Teller ! bye(),
  }
}
fn open#() -> Unit {
  let bank = newAP(Teller: Teller#, Owner: Owner#);
  spawn { register bank as Teller { suspend teller#(100) } };
  register bank as Owner { spend#(1) }
}
"""


def copies(template: str, numbers: range) -> str:
    """One copy of the template for each number, which takes the place of `#`."""
    return "".join(template.replace("#", str(number)) for number in numbers)
