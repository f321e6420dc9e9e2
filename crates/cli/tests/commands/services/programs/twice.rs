mod sale;

async fn buy(state: sale::customer::SendOrderOrLeave) {
    _ = state.send_order("tea", 1).await;
    _ = state.send_leave().await;
}

fn main() {
    _ = buy;
}
