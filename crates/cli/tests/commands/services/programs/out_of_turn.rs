mod sale;

async fn buy(state: sale::customer::ReceiveMenu) {
    _ = state.send_leave().await;
}

fn main() {
    _ = buy;
}
