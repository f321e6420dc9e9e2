//! A kiosk and its customer, as two processes that talk over TCP and log what they send.
//!
//! ```sh
//! maty generate kiosk.maty --lang rust > src/protocol.rs
//! cargo run -- kiosk 7070 sale.jsonl
//! cargo run -- customer 7070 sale.jsonl
//! ```

mod protocol;

use protocol::customer::{ReceivedBill, ReceivedMenu, ReceivedPouredOrSoldOut};
use protocol::kiosk::ReceivedOrderOrLeave;
use protocol::transport::{Streams, Transport};
use protocol::types::Drink;
use protocol::{Error, Role, customer, kiosk};
use std::fs::File;
use std::io::Write;
use std::net::Ipv4Addr;
use tokio::net::{TcpListener, TcpStream};

const CUPS_IN_STOCK: u64 = 3;

async fn sell(state: kiosk::SendMenu) -> Result<kiosk::End, Error> {
    let drink = |name: &str, cents| Drink { name: name.to_owned(), cents };
    let menu = [drink("tea", 200), drink("cocoa", 350)];
    let (mut stock, mut total) = (CUPS_IN_STOCK, 0);
    let mut state = state.send_menu(&menu).await?;
    loop {
        state = match state.receive().await? {
            ReceivedOrderOrLeave::Order(name, cups, next) => {
                match menu.iter().find(|drink| drink.name == name && cups <= stock) {
                    Some(drink) => {
                        stock -= cups;
                        total += cups * drink.cents;
                        next.send_poured().await?
                    }
                    None => next.send_sold_out().await?,
                }
            }
            ReceivedOrderOrLeave::Leave(next) => return next.send_bill(total).await,
        };
    }
}

async fn buy(state: customer::ReceiveMenu) -> Result<customer::End, Error> {
    let ReceivedMenu::Menu(menu, mut state) = state.receive().await?;
    for drink in menu {
        let ordered = state.send_order(&drink.name, 2).await?;
        let (answer, next) = match ordered.receive().await? {
            ReceivedPouredOrSoldOut::Poured(next) => ("poured", next),
            ReceivedPouredOrSoldOut::SoldOut(next) => ("sold out", next),
        };
        println!("{}: {answer}", drink.name);
        state = next;
    }
    let ReceivedBill::Bill(cents, end) = state.send_leave().await?.receive().await?;
    println!("to pay: {cents} cents");
    Ok(end)
}

/// Both processes append to one log, with one write for each line.
fn transport(peer: Role, stream: TcpStream, mut log: File) -> impl Transport {
    Streams::new().with(peer, stream).logging(move |frame| {
        if let Err(error) = log.write_all(format!("{frame}\n").as_bytes()) {
            eprintln!("cannot write the log: {error}");
        }
    })
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    const USAGE: &str = "usage: kiosk kiosk|customer PORT LOG";
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [role, port, log] = &arguments[..] else { return Err(USAGE.into()) };
    let address = (Ipv4Addr::LOCALHOST, port.parse::<u16>()?);
    let log = File::options().create(true).append(true).open(log)?;
    match role.as_str() {
        "kiosk" => {
            let listener = TcpListener::bind(address).await?;
            println!("listening on {}", listener.local_addr()?);
            let (stream, _) = listener.accept().await?;
            let session = format!("sale-{}", std::process::id());
            sell(kiosk::start(&session, transport(Role::Customer, stream, log))).await?;
        }
        "customer" => {
            let stream = TcpStream::connect(address).await?;
            buy(customer::join(transport(Role::Kiosk, stream, log))).await?;
        }
        _ => return Err(USAGE.into()),
    }
    Ok(())
}
