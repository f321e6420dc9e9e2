//! The functions of the prelude that a back end supplies.

macro_rules! hosts {
    ($($variant:ident = $name:literal,)*) => {
        /// A host function. Its code in the prelude only raises, and types never evaluate it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Host {
            $($variant,)*
        }

        impl Host {
            /// The one that the prelude declares under this name.
            pub fn named(name: &str) -> Option<Host> {
                match name {
                    $($name => Some(Host::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Host::$variant => $name,)*
                }
            }
        }
    };
}

hosts! {
    Compare = "compare",
    NewInbox = "new_inbox",
    Post = "post",
    Await = "await",
    Sleep = "sleep",
    Timeout = "timeout_",
    Leave = "leave",
    Now = "now",
    Random = "random",
    ReadLine = "read_line",
    Arguments = "arguments",
}
