using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>
/// A CA's name constraints, parted into those that BouncyCastle can match and those that bar a whole form of name. The library takes an
/// empty name to match nothing, where it matches everything, and an exclusion that it cannot read would exclude nothing.
/// </summary>
internal sealed class Subtrees
{
    private readonly HashSet<string> _barredForms = [];

    public Subtrees(byte[] extension)
    {
        var constraints = NameConstraints.GetInstance(extension);
        var (permitted, excluded) = (Read(constraints.PermittedSubtreesValue), Read(constraints.ExcludedSubtreesValue));
        var openForms = permitted.Where(IsEmpty).Select(FormOf).ToHashSet();
        Permitted = permitted.FindAll(name => IsComparable(name) && !openForms.Contains(FormOf(name)));
        Excluded = excluded.FindAll(CanExclude);

        // RFC 5280, section 4.2.1.10: a constraint is processed, or else a name of its form is refused.
        _barredForms.UnionWith(permitted.Where(name => !IsComparable(name)).Concat(excluded.Where(name => !CanExclude(name))).Select(FormOf));
    }

    public List<GeneralName> Permitted { get; }

    public List<GeneralName> Excluded { get; }

    /// <summary>The extension with only what the library can match, or null where nothing is left.</summary>
    public Asn1Encodable? ForLibrary => Permitted.Count + Excluded.Count == 0
        ? null
        : DerSequence.FromElements([.. Tagged(0, Permitted), .. Tagged(1, Excluded)]);

    public static Asn1Sequence Encode(List<GeneralName> names) => DerSequence.FromElements([.. names.Select(name => new GeneralSubtree(name))]);

    public bool Bars(GeneralName name) => _barredForms.Contains(FormOf(name));

    private static Asn1Encodable[] Tagged(int tag, List<GeneralName> names) =>
        names.Count == 0 ? [] : [new DerTaggedObject(isExplicit: false, tag, Encode(names))];

    private static List<GeneralName> Read(GeneralSubtrees? subtrees) => subtrees is null
        ? []
        : [.. subtrees.Elements.Select(GeneralSubtree.GetInstance).Select(BaseOf)];

    private static GeneralName BaseOf(GeneralSubtree subtree) =>
        subtree.Equals(new GeneralSubtree(subtree.Base)) ? subtree.Base : throw new FormatException("RFC 5280 allows no minimum or maximum.");

    private static string FormOf(GeneralName name) =>
        name.TagNo == GeneralName.OtherName ? OtherName.GetInstance(name.Name).TypeID.Id : $"[{name.TagNo}]";

    private static bool IsComparable(GeneralName name) =>
        name.TagNo is not (GeneralName.X400Address or GeneralName.EdiPartyName or GeneralName.RegisteredID);

    private static bool IsEmpty(GeneralName name) => name.TagNo == GeneralName.DirectoryName
        ? Asn1Sequence.GetInstance(name.Name.ToAsn1Object()).Count == 0
        : name.Name is DerIA5String text && text.GetString().Length == 0;

    private static bool CanExclude(GeneralName name) => name.TagNo switch
    {
        GeneralName.DnsName or GeneralName.UniformResourceIdentifier => IsDomain(DerIA5String.GetInstance(name.Name).GetString()),
        GeneralName.Rfc822Name => IsDomain(DerIA5String.GetInstance(name.Name).GetString().Split('@')[^1]),
        GeneralName.DirectoryName => !IsEmpty(name),
        GeneralName.IPAddress => Asn1OctetString.GetInstance(name.Name).GetOctetsLength() is 8 or 32,
        _ => false,
    };

    private static bool IsDomain(string text) =>
        text.Any(char.IsAsciiLetterOrDigit) && text.All(each => char.IsAsciiLetterOrDigit(each) || each is '.' or '-' or '_');
}
