//! What the blog starts with. Its authors are animals, so that nobody takes them for people.

use conduit_states::model::{Comment, Draft};

use crate::blog::Blog;

const AUTHORS: [&str; 4] = ["heron", "otter", "badger", "wren"];

const ARTICLES: [(&str, &str, &str); 20] = [
    (
        "A first loaf",
        "baking",
        "Flour, water, salt and a day of waiting. The waiting is the part that takes practice.",
    ),
    ("Reading a contour map", "walking", "Where the lines crowd together, so will your breaths."),
    (
        "Beans up a string",
        "garden",
        "They always wind the same way round, and cannot be talked out of it.",
    ),
    (
        "Finding the pole star",
        "sky",
        "Follow the two stars at the end of the Plough, five times their distance.",
    ),
    (
        "Why dough needs a fold",
        "baking",
        "Four folds in two hours do what ten minutes of kneading would.",
    ),
    (
        "Boots, and when to stop wearing them",
        "walking",
        "On a dry path a light shoe spares you a tonne of lifting a day.",
    ),
    (
        "Compost without the smell",
        "garden",
        "For each bucket of peelings, add a bucket of something brown and dry.",
    ),
    (
        "The moon through binoculars",
        "sky",
        "Look along the line between day and night, where the craters cast shadows.",
    ),
    (
        "A starter can wait",
        "baking",
        "It will sleep in the fridge for a month, and wake after two meals.",
    ),
    (
        "Walking home by starlight",
        "sky walking",
        "Give your eyes twenty minutes, and leave the torch in your pocket.",
    ),
    (
        "Tomatoes on a windowsill",
        "garden",
        "Turn the pot a little each day, and tap the flowers when they open.",
    ),
    (
        "What a red evening means",
        "sky",
        "The air to the west is dry, and that is where the weather comes from.",
    ),
    (
        "Rosemary focaccia",
        "baking garden",
        "Press the sprigs in deep, so that the oil keeps them from burning.",
    ),
    (
        "A river from source to sea",
        "walking",
        "It is all downhill, though you would not guess that on the third day.",
    ),
    (
        "Leave the seed heads",
        "garden",
        "They look untidy until the first frost, and the finches never mind.",
    ),
    (
        "Counting meteors",
        "sky",
        "Lie back, look at no place in particular, and keep the tally in your head.",
    ),
    (
        "Steam makes the crust",
        "baking",
        "A lidded pot does for one loaf what a baker's oven does for fifty.",
    ),
    (
        "What to carry for one day",
        "walking",
        "Water, a layer more than seems needed, and something good for the top.",
    ),
    (
        "Sowing by the handful",
        "garden",
        "Mix small seed with sand, and you can see where you have been.",
    ),
    (
        "The planets this winter",
        "sky",
        "They are the bright ones that do not twinkle, strung along a single line.",
    ),
];

pub fn blog() -> Blog {
    let mut blog = Blog::default();
    for (place, (title, tags, body)) in ARTICLES.into_iter().enumerate() {
        let author = |offset| AUTHORS[(place + offset) % AUTHORS.len()];
        let draft = Draft { title: title.into(), body: body.into(), tags: tags.into() };
        let id = blog.publish(author(0), draft).expect("the titles differ").id;
        for offset in 1..=place % 3 {
            blog.like(author(offset), id, true).expect("it is another's article");
        }
        let comment =
            Comment { author: author(1).into(), text: "I tried this, and it works.".into() };
        blog.comments(id).expect("it has just been published").push(comment);
    }
    blog
}
