using PSTransfer.Engine.Trust;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

public sealed class NameConstraintTests : Scene
{
    private const int Other = 0xA0, Email = 0x81, Dns = 0x82, Directory = 0xA4, Url = 0x86, Address = 0x87, Registered = 0x88;
    private const int Permitted = 0xA0, Excluded = 0xA1;

    private static readonly byte[] Localhost = Asn.Text(Dns, "localhost");

    [Theory]
    [InlineData(Dns, "")]
    [InlineData(Dns, ".")]
    [InlineData(Dns, "*")]
    [InlineData(Dns, "*.corp.test")]
    [InlineData(Dns, "localhost ")]
    [InlineData(Dns, "localhost\0")]
    [InlineData(Email, "")]
    [InlineData(Email, "@")]
    [InlineData(Email, ".")]
    [InlineData(Url, "")]
    [InlineData(Url, "https://corp.test/")]
    [InlineData(Directory, "0\0")]
    [InlineData(Address, "")]
    [InlineData(Address, "\0\0\0\0")]
    [InlineData(Address, "\0\0\0\0\0\0\0\0")]
    public void An_exclusion_that_is_empty_or_senseless_excludes_every_name_of_its_form(int form, string name) =>
        Expect(Under(Excluded, [Asn.Text(form, name)], Localhost, NameOf(form)), NameConstraintViolation);

    [Theory]
    [InlineData(Email)]
    [InlineData(Url)]
    public void An_empty_exclusion_leaves_other_forms_alone(int form) => Expect(Under(Excluded, [Asn.Text(form, "")], Localhost));

    [Theory]
    [InlineData(Dns, "")]
    [InlineData(Email, "")]
    [InlineData(Url, "")]
    [InlineData(Directory, "0\0")]
    public void An_empty_permission_permits_every_name_of_its_form(int form, string name) =>
        Expect(Under(Permitted, [Asn.Text(form, name)], Localhost, NameOf(form)));

    [Fact]
    public void An_empty_permission_lifts_no_other_constraint()
    {
        Expect(Under(Permitted, [Asn.Text(Email, ""), Asn.Text(Dns, "corp.test")], Localhost), NameConstraintViolation);
        var narrow = Root.Issue(Authority("Narrow") with { Extensions = [NameConstraint("corp.test")] });
        Expect(Judge(narrow.Issue(Authority("Wide") with { Extensions = [NameConstraint("")] }).Issue()), NameConstraintViolation);
    }

    [Fact]
    public void The_empty_exclusion_reaches_a_common_name() => Expect(
        Judge(Root.Issue(Authority("None") with { Extensions = [NameConstraint("", excludes: true)] }).Issue(new() { Names = [] })),
        NameConstraintViolation);

    [Fact]
    public void A_form_that_cannot_be_compared_is_refused_only_where_it_occurs()
    {
        static byte[] Principal(string name) => Asn.Value(Other, Asn.Oid("1.3.6.1.4.1.311.20.2.3"), Asn.Value(0xA0, Asn.Text(0x0C, name)));
        Expect(Under(Excluded, [Principal("@corp.test")], Localhost));
        Expect(Under(Excluded, [Principal("@corp.test")], Localhost, Principal("ann@corp.test")), NameConstraintViolation);
        Expect(Under(Permitted, [Asn.Value(Registered, [42])], Localhost));
        Expect(Under(Permitted, [Asn.Value(Registered, [42])], Localhost, Asn.Value(Registered, [43])), NameConstraintViolation);
    }

    [Fact]
    public void Distances_and_an_empty_list_are_refused()
    {
        Expect(Under(Permitted, [[.. Localhost, .. Asn.Value(0x80, [1])]], Localhost), NameConstraintViolation);
        Expect(Under(Permitted, [[.. Localhost, .. Asn.Value(0x81, [1])]], Localhost), NameConstraintViolation);
        Expect(Under(Permitted, [], Localhost), NameConstraintViolation);
    }

    [Fact]
    public void Exclusions_count_against_each_other()
    {
        static byte[][] Many(int count) => [.. Enumerable.Range(0, count).Select(index => Asn.Text(Dns, $"n{index}.test"))];
        Expect(Under(Excluded, Many(49), Localhost));
        Expect(Under(Excluded, Many(490), Localhost));
        Assert.Contains("comparisons", Expect(Under(Excluded, Many(5000), Localhost), NameConstraintViolation).Findings[0].Message);
    }

    private static byte[] NameOf(int form) => form switch
    {
        Email => Asn.Text(Email, "ann@corp.test"),
        Url => Asn.Text(Url, "https://corp.test/"),
        Address => Asn.Value(Address, [127, 0, 0, 1]),
        _ => Localhost,
    };

    private Verdict Under(int kind, byte[][] subtrees, params byte[][] names)
    {
        var constraints = Asn.Sequence(Asn.Value(kind, subtrees.Select(name => Asn.Sequence(name))));
        var ca = Root.Issue(Authority("Narrow") with { Extensions = [new("2.5.29.30", constraints, critical: true)] });
        return Judge(ca.Issue(new() { Extensions = [new("2.5.29.17", Asn.Sequence(names), critical: false)] }));
    }
}
