using System.Collections;
using System.Management.Automation;
using System.Text;
using PSTransfer.Engine;

namespace PSTransfer.Hosting;

/// <summary>Lets a URL parameter take [uri] values as they were written, and objects that have a Uri or Url.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ToUrlAttribute : ArgumentTransformationAttribute
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData) => Convert(inputData);

    private static object? Convert(object? value) => PowerShellValues.Unwrap(value) switch
    {
        null or string => value,

        // A failed cast makes the binder try the next parameter set, where a request is more than its URL.
        TransferRequest => throw new PSInvalidCastException("A request goes to -Request."),

        // AbsoluteUri would make UTF-8 of characters that are yet to be put into the server's code page.
        Uri { IsAbsoluteUri: true } uri when !Ascii.IsValid(uri.OriginalString) && HasByteNames(uri) => uri.OriginalString,
        Uri uri => uri.IsAbsoluteUri ? uri.AbsoluteUri : uri.OriginalString,
        IList list => list.Cast<object?>().Select(Convert).ToArray(),
        IDictionary => throw new ArgumentTransformationMetadataException("A hashtable is not a URL. Splat it, or make it a [pscustomobject]."),
        _ when PSObject.AsPSObject(value).Properties is var properties && (properties["Uri"] ?? properties["Url"]) is { } url => Convert(url.Value),
        PSObject row => throw new ArgumentTransformationMetadataException(
            $"The object has no Uri or Url, only: {PrintableText.Line(string.Join(", ", row.Properties.Select(property => property.Name)))}."),
        _ => value,
    };

    private static bool HasByteNames(Uri uri) => Schemes.Can(uri.Scheme, Abilities.StoresFiles) && Schemes.Can(uri.Scheme, Abilities.ByteNames);
}
