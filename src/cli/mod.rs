//! The program `atomgrav`.
