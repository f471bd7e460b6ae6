fn main() -> barbel::Result<()> {
    barbel::build::embed("templates")?;
    barbel::build::embed("admin/mail")?;
    barbel::build::embed("shop/mail")
}
