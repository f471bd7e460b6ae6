fn main() -> barbel::Result<()> {
    barbel::build::embed("templates")
}
