//! Uses generated code as its users would, and panics if it does the wrong thing.

mod crossing;
mod names;
mod race;
mod sale;
mod values;

use std::time::Duration;
use tokio::io::{AsyncWriteExt, duplex};

#[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
struct Baton(u8);

/// Prints the frames, which must be those of a run of the same protocol.
async fn values_arrive_as_they_were_sent() -> Result<(), values::Error> {
    use values::b::{ReceivedBye, ReceivedNested, ReceivedOptional, ReceivedSimple};
    use values::transport::Transport;
    use values::types::{Point, TreeNat};

    let values::InMemory { a, b } = values::InMemory::new();
    let points = [Point { x: 1.5, type_: None }];
    let tree = TreeNat::Node(Box::new(TreeNat::Leaf), 3, Box::new(TreeNat::Leaf));
    let state = values::a::start("1", a.logging(|frame| println!("{frame}")));
    let state = state.send_simple(true, '"', "a\nb", -1, ()).await?;
    let state = state.send_nested(&points, (2, &tree), &Err("no".into())).await?;
    state.send_optional(Some(1), Some((None,)), Some(((),))).await?.send_bye().await?;

    let ReceivedSimple::Simple(_, quote, text, _, (), state) = values::b::join(b).receive().await?;
    assert_eq!((quote, &*text), ('"', "a\nb"));
    let ReceivedNested::Nested(list, pair, result, state) = state.receive().await?;
    assert_eq!((&list[..], pair, result), (&points[..], (2, tree), Err("no".into())));
    let ReceivedOptional::Optional(one, two, three, state) = state.receive().await?;
    assert_eq!((one, two, three), (Some(1), Some((None,)), Some(((),))));
    let ReceivedBye::Bye(_) = state.receive().await?;
    Ok(())
}

async fn rubbish_is_an_error() {
    let frame =
        |rest: &str| format!("{{\"from\":\"Kiosk\",\"to\":\"Customer\",{rest}}}\n").into_bytes();
    let cases = [
        (Vec::new(), "HungUp"),
        (b"{\"from\":".to_vec(), "HungUp"),
        (b"hello\n".to_vec(), "Malformed"),
        (b"\xff\n".to_vec(), "Malformed"),
        (b"{\"from\":\"Customer\",\"to\":\"Kiosk\",\"label\":\"menu\"}\n".to_vec(), "Malformed"),
        (frame("\"label\":\"menu\",\"payload\":[1]"), "Malformed"),
        (frame("\"label\":\"menu\""), r#"Malformed(Kiosk, "in the payload of \"menu\", "#),
        (frame("\"payload\":[[]]"), "Malformed"),
        (frame("\"label\":\"bill\",\"payload\":[1]"), "Unexpected"),
        (vec![b' '; sale::transport::MAX_FRAME_BYTES + 1], "TooLarge"),
    ];
    for (bytes, expected) in cases {
        let (near, mut far) = duplex(1 << 16);
        tokio::spawn(async move { far.write_all(&bytes).await });
        let state =
            sale::customer::join(sale::transport::Streams::new().with(sale::Role::Kiosk, near));
        let error = format!("{:?}", state.receive().await.unwrap_err());
        assert!(error.starts_with(expected), "{error}");
    }
}

async fn a_dropped_state_cancels_the_session() {
    let sale::InMemory { customer, kiosk } = sale::InMemory::new();
    let waiting = tokio::spawn(sale::customer::join(customer).receive());
    drop(sale::kiosk::start("1", kiosk));
    assert!(matches!(waiting.await, Ok(Err(sale::Error::HungUp(sale::Role::Kiosk)))));

    // Each of the two could still hear from the other, were it not for the judge.
    let race::InMemory { judge, left, right } = race::InMemory::new();
    drop(race::judge::start("1", judge));
    let (left, right) =
        tokio::join!(race::left::join(left).receive(), race::right::join(right).receive());
    assert!(left.is_err() && right.is_err());
}

async fn a_peer_that_has_finished_has_not_cancelled() -> Result<(), race::Error> {
    let race::InMemory { judge, left, right } = race::InMemory::new();
    race::judge::start("1", judge).send_go_to_left(&Baton(7)).await?;
    let waiting = tokio::spawn(race::right::join(right).receive());
    tokio::task::yield_now().await;
    let race::left::ReceivedGoOrPass::GoFromJudge(baton, state) =
        race::left::join(left).receive().await?
    else {
        panic!("nobody has passed");
    };
    state.send_pass(&baton).await?;
    let received = waiting.await.unwrap()?;
    assert!(matches!(received, race::right::ReceivedGoOrPass::PassFromLeft(Baton(7), _)));
    Ok(())
}

async fn two_roles_may_send_more_than_a_stream_holds() -> Result<(), crossing::Error> {
    use crossing::transport::Streams;
    let ((one, other), blob) = (duplex(64), "x".repeat(100_000));
    let a = crossing::a::start("1", Streams::new().with(crossing::Role::B, one));
    let b = crossing::b::start("1", Streams::new().with(crossing::Role::A, other));
    let (crossing::a::ReceivedBlob::Blob(for_a, _), crossing::b::ReceivedBlob::Blob(for_b, _)) =
        tokio::try_join!(async { a.send_blob(&blob).await?.receive().await }, async {
            b.send_blob(&blob).await?.receive().await
        },)?;
    assert!(for_a == blob && for_b == blob);
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let all = async {
        values_arrive_as_they_were_sent().await.unwrap();
        rubbish_is_an_error().await;
        a_dropped_state_cancels_the_session().await;
        a_peer_that_has_finished_has_not_cancelled().await.unwrap();
        two_roles_may_send_more_than_a_stream_holds().await.unwrap();
    };
    tokio::time::timeout(Duration::from_secs(120), all).await.expect("nothing hangs");
}
